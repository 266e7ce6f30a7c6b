"""Whether the bench is good enough, and whether it has set a result."""
