"""The interlock, the key, the guardian and the safe state."""
