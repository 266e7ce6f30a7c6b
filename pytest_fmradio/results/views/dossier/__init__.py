"""A record in the order of an FCC conducted test report."""
