"""The instruments as a test sees them, with levels at the antenna port."""
