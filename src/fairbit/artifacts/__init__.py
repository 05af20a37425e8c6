"""The compiled contracts, and the releases that they belong to. Internal."""
