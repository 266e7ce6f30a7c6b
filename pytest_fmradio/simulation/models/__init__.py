"""For each pyvisa-sim file, an `attach(panel, box)` that connects it to the physics."""
