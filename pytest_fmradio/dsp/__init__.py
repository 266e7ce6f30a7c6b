"""Pure functions on arrays.

They write `scipy.fft.rfft`, so that scipy's slow modules load only in a run that uses them.
"""
