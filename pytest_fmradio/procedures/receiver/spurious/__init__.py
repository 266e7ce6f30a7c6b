"""Finding the frequencies at which a receiver responds, so that only those are measured."""
