"""Measurements, their judgement, the verdict and the record."""
