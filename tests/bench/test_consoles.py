import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
import tomli_w
from support.consoles import BANNER, FakeConsole
from support.processes import serving

from pytest_fmradio import BenchError, InputError, open_bench
from pytest_fmradio.bench.safety.locks import shared_file
from pytest_fmradio.instruments.port import endpoint, visa_address
from pytest_fmradio.simulation.configs import config_file

needs_pty = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
PTY = pytest.param("pty", marks=needs_pty)
DECLARED = {
    "driver": "declared",
    "acknowledgement": "ok",
    "commands": {
        "key": "tx 1",
        "unkey": "tx 0",
        "select_channel": "freq {frequency_hz:.0f}",
        "read_rssi": "rssi?",
    },
    "read_back": {"unkey": {"query": "tx?", "reply": "0"}},
}
EXAMPLE = Path(__file__).parents[2] / "example_suites/firmware_gate/debug_console.py"
KEYS_AND_WAITS = """
import sys, time
from pytest_fmradio import open_bench
with open_bench(sys.argv[1]) as bench:
    bench.driver("radio").select_channel(bench.radio.channels[0])
    bench.driver("radio").set_ptt(True)
    print("keyed", flush=True)
    time.sleep(60)
"""


def bench_file(folder, console, driver=DECLARED, **keys):
    rig = {"address": console.address, "roles": ["radio"], "line_end": "CR", "timeout": "1 s"}
    rig |= {"echo": console.echo} | ({"prompt": console.prompt} if console.prompt else {})
    bench = {
        "name": "console",
        "radio": str(config_file("radios", "ht-100")),
        "load": {"rating": "50 W"},
        "instruments": {"rig": rig | driver | keys},
    }
    (folder / "bench.toml").write_text(tomli_w.dumps(bench), "utf-8")
    return folder / "bench.toml"


@pytest.mark.parametrize(
    ("wire", "style", "driver"),
    [
        pytest.param("pty", {}, DECLARED, marks=needs_pty, id="pty"),
        pytest.param("tcp", {"echo": False, "prompt": ""}, DECLARED, id="bare-tcp"),
        pytest.param("pty", {}, {"driver": f"{EXAMPLE}:DebugConsole"}, marks=needs_pty, id="class"),
    ],
)
def test_a_console_is_unkeyed_after_a_kill(tmp_path, wire, style, driver, record_property):
    with FakeConsole(wire, **style) as console:
        console.values["id"] = "HT"
        command = [sys.executable, "-c", KEYS_AND_WAITS, bench_file(tmp_path, console, driver)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as tests:
            try:
                assert tests.stdout.readline() == "keyed\n"
                assert console.values["tx"] == "1"
                # A line is left half sent, and the first unkeying is acknowledged but not obeyed.
                console.typed, console.deaf_to = "freq 14", 1
            finally:
                tests.kill()
                killed_at = time.monotonic()
        assert console.unkeyed.wait(10)
        record_property("unkeyed_after_s", console.unkeyed_at - killed_at)
        time.sleep(0.3)  # for the guardian to get its proof, and end


@pytest.mark.parametrize("wire", [PTY, "tcp"])
@pytest.mark.parametrize(("echo", "prompt"), [(True, "> "), (True, ""), (False, "> "), (False, "")])
def test_what_comes_unasked_is_never_a_reply(tmp_path, wire, echo, prompt):
    with (
        FakeConsole(wire, echo, prompt) as console,
        open_bench(bench_file(tmp_path, console, ignore=r"^\[")) as bench,
    ):
        rig = bench.driver("radio")
        console.before_reply = "\x1b[32m[12] battery 7.4\x1b[0m\r\n"
        console.say(BANNER + prompt)
        time.sleep(0.05)
        assert rig.read_rssi() == -97
        # The rest of a line that began before the query.
        console.say("level is ")
        console.before_reply = "12\r\n"
        time.sleep(0.05)
        if echo:
            with pytest.raises(BenchError, match="no echo"):
                rig.read_rssi()
        else:
            assert rig.read_rssi() == -97
        console.before_reply = ""


@pytest.mark.parametrize("log", ["-42", "ok", "0"])
def test_a_log_line_within_a_reply_spoils_it(tmp_path, log):
    with FakeConsole("tcp") as console, open_bench(bench_file(tmp_path, console)) as bench:
        rig = bench.driver("radio")
        console.before_reply = f"{log}\r\n"
        for call in (rig.read_rssi, lambda: rig.select_channel(bench.radio.channels[-1])):
            with pytest.raises(BenchError, match="add it to `ignore`"):
                call()
        console.before_reply = ""
        assert rig.read_rssi() == -97


@needs_pty
def test_the_bench_file_sets_the_serial_port(tmp_path):
    import termios

    keys = {"baud": 115200, "stop_bits": 2, "flow_control": "rts-cts"}
    with FakeConsole("pty") as console, open_bench(bench_file(tmp_path, console, **keys)):
        _, _, control, _, speed, *_ = termios.tcgetattr(console.terminal)
    assert speed == termios.B115200
    assert control & termios.CSTOPB
    assert control & termios.CRTSCTS


def test_a_served_console_ends_its_lines_as_the_bench_file_says(tmp_path):
    with (
        serving(tmp_path / "served.toml", "--bench", "sim:line") as file,
        open_bench(file) as bench,
    ):
        assert bench.driver("radio").read_trim("power") == 128


@pytest.mark.parametrize(
    ("plain", "visa", "where"),
    [
        ("/dev/ttyUSB0", "ASRL/dev/ttyUSB0::INSTR", "/dev/ttyUSB0"),
        ("com12", "ASRL12::INSTR", "com12"),
        ("localhost:23", "TCPIP::localhost::23::SOCKET", ("localhost", 23)),
        ("GPIB0::14::INSTR", "GPIB0::14::INSTR", None),
    ],
)
def test_a_plain_address_is_the_same_instrument_as_its_visa_form(plain, visa, where):
    assert (visa_address(plain), endpoint(plain)) == (visa, where)
    assert shared_file(plain, None, ".lock") == shared_file(visa, None, ".lock")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"address": "14"}, "'14' is not an address"),
        ({"ignore": "[log"}, "ignore: .* not a regular expression"),
        ({"ignore": ".*"}, "found in every line"),
        ({"prompt": " "}, "prompt: write what the console shows"),
        ({"prompt": "$ "}, "but no (prompt|echo)"),
        ({"bauds": 9600}, "Did you mean 'baud'"),
        ({"xyz": 1}, "Choose from: (?!.*(notch|impulse_range|max_input)).*volume_steps"),
    ],
)
def test_a_mistake_is_named(tmp_path, keys, message):
    with FakeConsole("tcp") as console:
        file = bench_file(tmp_path, console, timeout="0.1 s", **keys)
        with pytest.raises((InputError, BenchError), match=message), open_bench(file):
            pass


def test_a_prompt_pasted_with_a_non_breaking_space_is_found(tmp_path):
    with (
        FakeConsole("tcp") as console,
        open_bench(bench_file(tmp_path, console, prompt="radio>\xa0")) as bench,
    ):
        assert bench.driver("radio").read_rssi() == -97
