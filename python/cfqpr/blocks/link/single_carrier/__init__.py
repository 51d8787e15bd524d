"""The single-carrier link, whose frames are aligned and tagged."""
