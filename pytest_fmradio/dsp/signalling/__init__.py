"""Making and measuring DCS, the CTCSS reverse burst, DTMF and the 1750 Hz burst.

Samples are deviation in Hz against time. Audio serves too, and then every `deviation_hz` is a peak
amplitude in the audio's own unit. Times count from the first sample.
"""
