"""Runs bytecode on symbols with halmos, and puts claims to a solver. It knows no contract."""
