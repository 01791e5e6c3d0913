"""Gene networks with a controlled false discovery rate."""
