"""`python -m pytest_fmradio` is the `fmradio` command."""

import sys

from pytest_fmradio.cli import main

sys.exit(main())
