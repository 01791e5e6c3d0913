"""Studies too long for the tests. Run them from the clone: python -m benchmarks.NAME."""
