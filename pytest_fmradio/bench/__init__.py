"""The bench: its file, paths, interlock and clock, and its instruments at the antenna port."""
