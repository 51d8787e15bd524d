"""What the subcommands share, or what would crowd one of them."""
