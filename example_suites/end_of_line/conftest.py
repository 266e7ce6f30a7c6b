"""Hands each unit's result to the factory's MES."""

import json
from pathlib import Path

OUTBOX = Path(__file__).parent / "mes-outbox"


def pytest_fmradio_record(record, path):
    """Replace the outbox with your MES's own call. If this raises, the unit is not passed."""
    if record.golden:
        return
    message = {
        "serial": record.serial,
        "verdict": record.verdict,
        "simulated": record.simulated,
        "station": record.station,
        "attempt": record.attempt,
        "record": str(path),
    }
    OUTBOX.mkdir(exist_ok=True)
    # The record's name is safe on any file system. A serial may not be.
    (OUTBOX / path.name).write_text(json.dumps(message), encoding="utf-8")
