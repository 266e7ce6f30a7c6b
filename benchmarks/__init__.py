"""Speed and statistics, measured against their targets. Run `python -m benchmarks`."""
