"""Testing one unit after another."""
