"""Searches on any reading: for a crossing, a switching level, a volume or a microphone level."""
