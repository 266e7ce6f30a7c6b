"""The library without pytest: SINAD against level, then a judged measurement."""

from pathlib import Path

from pytest_fmradio import open_bench

with open_bench(Path(__file__).with_name("bench.toml")) as bench:
    print(f"Bench {bench.name}{', SIMULATED' if bench.simulated else ''}")
    sensitivity = bench.receiver("vhf").usable_sensitivity()

    job = bench.job("vhf")
    for level_dbm in range(-124, -109, 2):
        job.generators.wanted.on(level_dbm)
        print(f"{level_dbm} dBm: {job.audio_analyzer.sinad():4.1f} SINAD")

    result = bench.judge("rx.usable_sensitivity", sensitivity, "vhf", "eia")
    print(f"Sensitivity {result.value:.1f} dBm, margin {result.margin:.1f} dB: {result.outcome}")
