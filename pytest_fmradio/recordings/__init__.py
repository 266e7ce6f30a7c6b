"""Audio and IQ recordings: reading them in blocks, and measuring what they hold."""
