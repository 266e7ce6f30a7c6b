"""Radios that declare every kind of signalling, and the defects that break one kind."""

import tomllib

import tomli_w

from pytest_fmradio.simulation.configs import config_file

# Each unit, with the quantities that it fails and words that each failure must hold.
DEFECTS = {
    "dcs-table-typo": {"tx.dcs_encoder_table": "465N, sent as", "rx.dcs_decoder_table": "465N"},
    "dcs-inverted": {"tx.dcs_code": "023N, sent as 023I or 047N"},
    "dcs-fast-clock": {"tx.dcs_bit_rate": "137.09 bit/s"},
    "dcs-weak": {"tx.dcs_deviation": "limit 500 to"},
    "no-turn-off-code": {"tx.dcs_turn_off": "No turn-off code"},
    "deaf-dcs-decoder": {"rx.dcs_opening": "dcs_opening"},
    "lax-dcs-decoder": {"rx.dcs_rejection": "025N"},
    "ctcss-table-typo": {
        "tx.ctcss_encoder_table": "151.4 Hz, sent as 154.1",
        "rx.ctcss_decoder_table": "151.4 Hz, which does not open the receiver",
    },
    "wide-ctcss-decoder": {"rx.ctcss_rejection": "85.4 Hz, sent as 85.83 Hz; 91.5 Hz"},
    "narrow-ctcss-decoder": {"rx.ctcss_bandwidth": "min 0.50 %"},
    "slow-ctcss-decoder": {"rx.ctcss_response_time": "max 282 ms"},
    "no-reverse-burst": {"tx.reverse_burst": "no step in its phase"},
    "dtmf-twist": {"tx.dtmf_twist": "at key"},
    "dtmf-off-pitch": {"tx.dtmf_frequency": "is 2.5"},
    "dtmf-overdeviating": {"tx.dtmf_deviation": "max 5000 Hz"},
    "burst-off-pitch": {"tx.tone_burst_frequency": "sent as 1785.0 Hz"},
    "burst-overdeviating": {"tx.tone_burst_deviation": "max 5000 Hz"},
    "slow-lock": {"tx.transient_frequency": "ms after t_on"},
    "slow-key-up": {"tx.carrier_attack_time": "max 100 ms"},
    "slow-squelch": {"rx.attack_time": "max 150 ms"},
    "long-tail": {"rx.closing_time": "max 250 ms"},
    "no-time-out": {"tx.time_out": "at least 7"},
    "bent-rssi": {"rx.rssi_error": "at -60 dBm"},
}
QUANTITIES = {quantity for failed in DEFECTS.values() for quantity in failed}

# The tables are short, to save time.
_DECLARED = {
    "signalling": ["dcs", "dtmf", "tone-burst", "reverse-burst"],
    "ctcss_tones": ["85.4 Hz", "88.5 Hz", "91.5 Hz", "151.4 Hz"],
    "dcs_codes": ["023", "025", "465"],
    "dcs_opening": "0.5 uV emf",
    "rssi_accuracy": "3 dB",
    "time_out": "60 s",
}


def declaring(folder, base="ht-100", **keys):
    """The path of a shipped radio's file with all of that declared, and then `keys`."""
    path = folder / "declaring.toml"
    data = tomllib.loads(config_file("radios", base).read_text("utf-8")) | _DECLARED | keys
    path.write_text(tomli_w.dumps({k: v for k, v in data.items() if v is not None}), "utf-8")
    return path


def only(*quantities):
    """The options that choose these tests. With all standards, collecting the rest is slow."""
    # Only the receiver's and the transmitter's modules share test names.
    other = {"rx": "test_transmitter.py", "tx": "test_receiver.py"}
    words = " or ".join(f"(test_{name[3:]}[ and not {other[name[:2]]})" for name in quantities)
    return "-k", words, "-o", "python_functions=" + " ".join(f"test_{n[3:]}" for n in quantities)
