"""What a transmitter sends besides speech: DCS, CTCSS, DTMF and the tone burst."""
