"""What several drivers have in common."""
