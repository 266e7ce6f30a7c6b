"""A run's options, its record as it grows, and its baseline. Nothing here knows pytest."""
