"""One module for each section of the benchmarks page. Each has a `run` that returns a report."""
