"""Simulated instruments, benches, radios and units, as data."""
