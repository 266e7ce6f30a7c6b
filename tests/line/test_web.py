"""The operator's page, in headless Chromium. Every server here is the test's own, on loopback."""

import csv
import http.client
import json
import re
import shutil
import socket
import sqlite3
import subprocess
import time
import tomllib
from contextlib import closing, contextmanager
from importlib.util import find_spec
from pathlib import Path

import pytest
from support.breadth import slow
from support.outside import require
from support.processes import FMRADIO, serving
from support.stations import records

from pytest_fmradio.line.station.fixture import fixtures_of
from pytest_fmradio.line.station.people import hash_code
from pytest_fmradio.line.station.settings import read_settings
from pytest_fmradio.line.station.shift import Shift
from pytest_fmradio.line.web.access import TOKEN_VARIABLE

ODD = "<b>=1+1^XZ"
TOKEN = "0123456789abcdef"
TEST = """
import time, pytest

@pytest.mark.fm_limit("tx.carrier_power", min="4.5 W")
def test_carrier_power(transmitter, radio, limit, bench, pytestconfig):
    serial = pytestconfig.getoption("fm_serial")[0]
    if serial == "HT-ASKS":
        bench.console.ask("Move the cable to the <i>load</i>.")
        bench.console.ask("Check that the red lamp is lit.")
    if serial == "HT-KEYS":
        with radio.keyed():
            time.sleep(50)
    limit.check(transmitter.carrier_power())
"""
FILE = f"""
station = "line-1"
simulated = true
plan = ["--fm-channel=vhf", "--fm-plan=quick"]
pattern = "(?i)HT.*|<.*"
example = "HT000123"
max_attempts = 2
repair_note = true
listen = "127.0.0.1:0"
engineers.Eve = "{hash_code("secret-1")}"
fixtures = {{ A = "served.toml", B = "sim:low-power" }}
"""


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    (tmp_path / "test_line.py").write_text(TEST)
    (tmp_path / "station.toml").write_text(FILE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv(TOKEN_VARIABLE, raising=False)


@contextmanager
def station(*options):
    command = [*FMRADIO, "station", "--web", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            line = next(line for line in process.stdout if line.startswith("Open "))
            process.port = int(re.search(r":(\d+)/", line)[1])
            yield process
        finally:
            process.terminate()


@pytest.fixture
def extra():
    require(not (find_spec("starlette") and find_spec("uvicorn")) and "needs the extra web")


@pytest.fixture
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), "")
    require(not (program and find_spec("playwright")) and "needs Chromium and Playwright")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with (
        sync_playwright() as playwright,
        closing(playwright.chromium.launch(executable_path=program, args=flags)) as chromium,
    ):
        yield chromium.new_context(viewport={"width": 1366, "height": 768})


def is_keyed(bench):
    instruments = tomllib.loads(bench.read_text())["instruments"].values()
    address = next(it["address"] for it in instruments if "radio" in it["roles"])
    with socket.create_connection(("127.0.0.1", int(re.findall(r"\d+", address)[-1])), 10) as link:
        link.sendall(b"t\n")
        return link.makefile().readline().strip() == "1"


def until(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def test_a_shift_on_two_fixtures(browser, extra, tmp_path, monkeypatch, fmradio):
    from playwright.sync_api import expect

    def look(name):
        page.screenshot(path=tmp_path / f"{name}.png")

    def enter(within, label, text):
        within.get_by_label(label).fill(text)
        within.get_by_label(label).press("Enter")

    def scan(fixture, serial):
        enter(fixture, re.compile("Scan a serial|Wait for"), serial)

    monkeypatch.setenv(TOKEN_VARIABLE, TOKEN)
    page, fetched, errors = browser.new_page(), [], []
    browser.on("request", lambda request: fetched.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    a, b = page.locator(".fixture").nth(0), page.locator(".fixture").nth(1)
    with serving(tmp_path / "served.toml") as bench, station() as process:
        url = f"http://127.0.0.1:{process.port}/"
        page.goto(url)
        expect(page.get_by_text("needs its token")).to_be_visible()
        page.goto(f"{url}#token={TOKEN}")
        expect(page.get_by_label("Sign in")).to_be_focused()
        look("sign-in")
        enter(page, "Sign in", "Ann")
        scan(a, "12345")
        expect(a.locator(".detail")).to_contain_text("which looks like HT000123")
        look("wrong-scan")

        scan(a, ODD)
        scan(b, "HT2")
        expect(a.locator(".word")).to_have_text("PASS")
        expect(b.locator(".word")).to_have_text("FAIL")
        expect(a.locator(".detail")).to_contain_text(ODD)
        expect(b.locator(".reasons")).to_contain_text("It must be 4.50 to 5.50 W.")
        look("pass-and-fail")
        with browser.expect_page() as opened:
            a.get_by_role("link").click()
        expect(opened.value.locator("body")).to_contain_text(ODD)
        opened.value.close()
        page.keyboard.type("HT3\n")
        expect(page.get_by_text("touch the scan field")).to_be_visible()
        look("stray-scan")

        scan(a, "HT-ASKS")
        scan(b, "ht2")
        expect(a.locator(".prompt")).to_contain_text("Move the cable to the <i>load</i>.")
        expect(b.get_by_label("What was repaired?")).to_be_focused()
        look("prompt-and-repair")
        # Nothing but the button answers: not a reload, another tab, or a scan.
        page.reload()
        tab = browser.new_page()
        tab.goto(f"{url}#token={TOKEN}")
        expect(tab.get_by_text("Move the cable")).to_be_visible()
        tab.close()
        scan(a, "HT4")
        expect(a.locator(".notice")).to_contain_text("ignored")
        expect(a.locator(".prompt")).to_contain_text("Move the cable")
        a.get_by_role("button", name="Done").click()
        expect(a.locator(".prompt")).to_contain_text("red lamp")
        enter(b, "What was repaired?", "new PA")
        expect(b.locator(".detail")).to_have_text("ht2 (attempt 2)")
        scan(b, "ht-asks")
        expect(b.locator(".detail")).to_contain_text("under test on line-1/A")
        a.get_by_role("button", name="Done").click()
        expect(a.locator(".word")).to_have_text("PASS")
        assert page.locator("b, i").count() == 0

        scan(b, "operator:Bo")
        expect(page.locator("#operator")).to_have_text("Operator Bo")
        scan(b, "HT2")
        expect(b.locator(".detail")).to_have_text("HT2 has had 2 attempts, and the limit is 2.")
        b.get_by_text("Engineer's override").click()
        scan(a, "HT-KEYS")
        until(lambda: is_keyed(bench))
        expect(a.locator(".step")).to_contain_text("1 of 1: Carrier power")
        look("keyed-and-refused")
        a.get_by_role("button", name="Stop").click()
        expect(a.locator(".word")).to_have_text("NO RESULT")
        assert not is_keyed(bench)
        expect(a.locator(".reasons")).to_have_text("The test was stopped before its end.")
        b.get_by_label("Engineer").fill("eve")
        b.get_by_label("Code").fill("secret-1")
        enter(b, "Reason", "audit")
        expect(b.locator(".detail")).to_have_text("HT2 (attempt 3)")
        look("stopped")

        process.terminate()
        expect(page.get_by_text("NO CONNECTION")).to_be_visible()
        expect(b).to_be_hidden()
        look("lost")

    assert not errors
    assert all(address.startswith((url, "data:")) for address in fetched)
    keys = "serial", "verdict", "attempt", "operator", "repair", "override"
    assert sorted(records(*keys)) == [
        (ODD, "pass", 1, "Ann", None, None),
        ("HT-ASKS", "pass", 1, "Ann", None, None),
        ("HT-KEYS", "aborted", 1, "Bo", None, None),
        ("HT2", "fail", 1, "Ann", None, None),
        ("HT2", "fail", 3, "Bo", None, "Eve: audit"),
        ("ht2", "fail", 2, "Ann", "new PA", None),
    ]
    with closing(sqlite3.connect("fm-records/results.sqlite")) as database:
        rows = database.execute("select serial, verdict from attempts").fetchall()
    assert sorted(rows) == sorted(records("serial", "verdict"))
    rows = csv.DictReader(fmradio("export", "fm-records")[1].splitlines())
    assert ODD in {row["serial"] for row in rows}


def test_only_the_page_itself_acts_and_each_turn_only_once(extra):
    options = "--bench=sim", "--simulated", "--listen=127.0.0.1:0"
    with station(*options, "--", "--fm-channel=vhf") as process:
        own = f"http://127.0.0.1:{process.port}"

        def send(path, body=None, **headers):
            with closing(http.client.HTTPConnection("127.0.0.1", process.port, timeout=30)) as link:
                link.request("POST" if body else "GET", path, body and json.dumps(body), headers)
                reply = link.getresponse()
                return reply.status, reply.read()

        def view():
            return json.loads(send("/api/state")[1])["fixtures"][0]

        scan = {"fixture": 0, "turn": view()["turn"], "text": "HT-ASKS"}
        assert send("/api/scan", scan)[0] == 403
        assert send("/api/scan", scan, Origin="http://127.0.0.1:1")[0] == 403
        assert send("/api/state", Host="other.test")[0] == 403
        assert send("/api/scan")[0] == 405
        for wrong in ([1], {"fixture": 1}, scan | {"text": 5}):
            assert send("/api/scan", wrong, Origin=own)[0] == 400
        assert send("/api/answer", scan, Origin=own)[0] == 409
        assert not view()["serial"]

        assert send("/api/scan", scan, Origin=own)[0] == 204
        until(lambda: view()["prompt"])
        answer = {"fixture": 0, "turn": view()["turn"]}
        assert send("/api/answer", answer, Origin=own)[0] == 204
        until(lambda: "red lamp" in (view()["prompt"] or ""))
        assert send("/api/answer", answer, Origin=own)[0] == 409
        assert send("/api/stop", {"fixture": 0}, Origin=own)[0] == 204
        until(lambda: view()["sign"])
        assert send("/api/scan", scan, Origin=own)[0] == 409
    assert records("serial", "verdict") == [("HT-ASKS", "aborted")]


@slow
def test_a_reading_is_typed_on_the_page_and_a_live_one_is_shown(browser, extra, bench_file):
    from playwright.sync_api import expect

    meter = 'driver = "operator", address = "", max_input = "1 W", power_uncertainty = "5 %"'
    path = bench_file(f'instruments.e4418 = {{ {meter} }}\ninstruments.rig.by_hand = ["volume"]')
    then_volume = "    bench.receiver('vhf').set_volume(100)\n"
    Path("test_line.py").write_text(TEST + then_volume)
    options = f"--bench={path}", "--simulated", "--listen=127.0.0.1:0", "--", "--fm-channel=vhf"
    page = browser.new_page()
    with station(*options, "--fm-plan=quick") as process:
        page.goto(f"http://127.0.0.1:{process.port}/")
        page.get_by_label("Scan a serial").fill("HT1")
        page.keyboard.press("Enter")
        done = page.get_by_role("button", name="Done")
        for typed, then in [("4.8", "not a number with"), ("4.80 mW", "volume")]:
            expect(page.get_by_label("Reading")).to_be_focused()
            expect(done).to_be_enabled()
            page.keyboard.type(f"{typed}\n")
            expect(page.locator(".prompt")).to_contain_text(then)
        expect(page.locator(".prompt output")).to_contain_text("V: good")
        done.click()
        expect(page.locator(".word")).to_have_text("PASS")
    assert records("measurements")[0][0][0]["value"] == pytest.approx(4.8)


def test_two_fixtures_cannot_share_a_bench(extra, fmradio):
    Path("rack.toml").write_text('name = "rack"')
    code, _, errors = fmradio("station", "--web", "--bench=rack.toml", "--bench=rack.toml")
    assert code == 2
    assert "two fixtures cannot share a bench" in errors
    simulated = Shift(read_settings(None, ["sim", "sim"], {"simulated": True}))
    assert [fixture.name for fixture in fixtures_of(simulated)] == ["1", "2"]
