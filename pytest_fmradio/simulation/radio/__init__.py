"""The simulated radio's physics."""
