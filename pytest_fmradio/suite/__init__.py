"""The shipped tests: `pytest --pyargs pytest_fmradio.suite --fm-bench=...`."""
