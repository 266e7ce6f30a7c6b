"""Views of a record. None of them decides anything."""
