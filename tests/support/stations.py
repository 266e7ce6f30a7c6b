"""What the tests of a station share."""

import json
from pathlib import Path

PLAN = ("--fm-channel=vhf", "--fm-plan=quick")


def records(*keys, folder="fm-records"):
    """Oldest first: each record, or those of its keys that are named."""
    found = [json.loads(path.read_text("utf-8")) for path in Path(folder).glob("*.json")]
    found.sort(key=lambda record: record["started"])
    return [tuple(record[key] for key in keys) for record in found] if keys else found
