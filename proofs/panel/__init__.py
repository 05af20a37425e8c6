"""What is proved of a panel."""
