"""A user's program in place of the simulated receiver or transmitter."""
