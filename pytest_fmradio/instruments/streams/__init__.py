"""Samples from SDRs and sound cards."""
