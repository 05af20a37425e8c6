"""What is proved of the generator."""
