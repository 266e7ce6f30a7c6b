"""Radio physics, its coupling to pyvisa-sim, and the loopback server."""
