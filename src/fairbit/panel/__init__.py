"""A panel from outside its nodes: reading it, requesting from it, and moving it by hand."""
