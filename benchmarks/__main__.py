"""`python -m benchmarks [NAME ...]` runs the named benchmarks, or all. A missed target exits 1."""

import importlib
import sys
from pathlib import Path

available = sorted(
    path.stem
    for path in Path(__file__).parent.glob("[a-z]*.py")
    if "\ndef measure(" in path.read_text("utf-8")
)
if unknown := set(sys.argv[1:]) - set(available):
    sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(available)}.")
missed = 0
for name in sys.argv[1:] or available:
    print(f"\n{name}", flush=True)
    for figure in importlib.import_module(f"benchmarks.{name}").measure():
        print(f"  {figure}", flush=True)
        missed += not figure.met
sys.exit(1 if missed else 0)
