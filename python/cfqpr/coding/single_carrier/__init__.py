"""The single-carrier link's code, and its messages on their way into frames and back."""
