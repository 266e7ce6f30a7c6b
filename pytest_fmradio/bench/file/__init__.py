"""The bench file: its tables, and the path from each role to the antenna port."""
