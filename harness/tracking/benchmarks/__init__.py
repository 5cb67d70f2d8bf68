"""The benchmarks that asv discovers."""
