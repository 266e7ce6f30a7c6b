from collections import Counter

from support.breadth import THOROUGH

from benchmarks.faults import KINDS, run_with_faults


def test_no_false_pass_no_hang_and_no_radio_left_keyed(pytester):
    outcomes = [run_with_faults(seed) for seed in range(36 if THOROUGH else 18)]
    assert set(sum((outcome.injected for outcome in outcomes), Counter())) == set(KINDS)
    assert [seed for seed, o in enumerate(outcomes) if o.false_pass or o.hung or o.left_keyed] == []
