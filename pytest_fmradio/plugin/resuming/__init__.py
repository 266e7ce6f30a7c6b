"""`--fm-resume`: the sittings of a run, and the tests that it keeps from one to the next."""
