"""The mutation tester. `make mutate` runs it."""
