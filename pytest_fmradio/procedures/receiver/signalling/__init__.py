"""What the decoders of DCS and CTCSS open on, and what they stay shut on."""
