"""Every Python that a test starts runs this first.

Such a process spends most of its short life loading modules, which hold no garbage to collect.
"""

import atexit
import gc

gc.set_threshold(100_000)
atexit.register(gc.freeze)
