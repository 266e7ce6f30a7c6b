"""Six radios' own Hamlib back ends, in the real rigctld, with a mock radio on the serial port."""

import time
from contextlib import ExitStack, suppress
from dataclasses import asdict

import pytest
from support.cat_radios import Ft817, Ft857, Ft991, Ic7100, ThD72, TmD710
from support.rigctld import behind_rigctld, needs_rigctld

from pytest_fmradio import Driver, Specs
from pytest_fmradio.bench.safety.guardian import Guardian
from pytest_fmradio.cli import main
from pytest_fmradio.errors import SafetyError, UnequippedError
from pytest_fmradio.library import Bench

pytestmark = needs_rigctld
MODELS = [Ic7100, Ft991, Ft817, Ft857, TmD710, ThD72]
WITH_FMN = Ft991, TmD710, ThD72
NO_PTT_QUERY = TmD710, ThD72

RADIO = """
model = "mock"
rated_power = "5 W"
supply = "13.8 V"
station = "mobile"
rated_audio_power = "2 W"
audio_load = "8 ohm"
channels = [
    { name = "wide", frequency = "145.5 MHz", spacing = "25 kHz", max_deviation = "5 kHz" },
    { name = "narrow", frequency = "145.2 MHz", spacing = "12.5 kHz", max_deviation = "2.5 kHz" },
]
"""
BENCH = """
name = "mock"
radio = "radio.toml"
load.rating = "50 W"
[instruments.rig]
driver = "hamlib"
address = "TCPIP::127.0.0.1::{port}::SOCKET"
roles = ["radio"]
{more}
"""
METER = '[instruments.meter]\ndriver = "meter"\nroles = ["power_meter"]'


class Console:
    def __init__(self):
        self.asked, self.told = [], []
        self.ask, self.tell = self.asked.append, self.told.append


@pytest.fixture
def connect(tmp_path):
    """A bench, not yet open, on this mock radio."""
    with ExitStack() as stack:

        def connect(radio, more=""):
            class Meter(Driver):
                kinds, defaults = ("power_meter",), Specs.of(max_input="50 W")

                def read_power(self, carrier_hz):
                    return 37.0 if radio.transmitting else -30.0

            port = stack.enter_context(behind_rigctld(radio)).port
            (tmp_path / "radio.toml").write_text(RADIO)
            (tmp_path / "bench.toml").write_text(BENCH.format(port=port, more=more))
            return Bench(tmp_path / "bench.toml", drivers={"meter": Meter}, console=Console())

        yield connect


@pytest.fixture
def hasty(monkeypatch):
    """The alarm comes from the first try, which is enough here."""
    monkeypatch.setattr("pytest_fmradio.bench.safety.keying._UNKEY_TRIES", 1)
    monkeypatch.setattr("pytest_fmradio.bench.safety.radio_control._LOOKS_AFTER_S", (0.0, 0.1))


@pytest.mark.parametrize("model", MODELS)
def test_it_keys_once_on_the_channel_at_the_power_that_it_had(connect, model):
    radio = model()
    with connect(radio) as bench, bench.job("wide").radio.keyed():
        assert (radio.transmitting, radio.frequency_hz, radio.shifted) == (True, 145.5e6, False)
    assert (radio.transmitting, radio.keyings, radio.power) == (False, 1, "low")
    assert bench.identities["rig"].replace("-", "").lower().count(model.__name__.lower()) == 1
    assert any("PTT cannot be read" in line for line in bench.cautions) == (model in NO_PTT_QUERY)
    assert bench.radio_has("set_volume") == (model in (Ic7100, Ft991))
    assert bench.radio_has("set_squelch") == (model in (Ic7100, Ft991, TmD710))


@pytest.mark.parametrize("model", MODELS)
def test_the_width_is_the_channels_or_is_announced_and_left_alone(connect, model):
    radio, widths = model(), []
    radio.narrow = True
    with connect(radio) as bench:
        for channel in ("narrow", "wide", "narrow"):
            bench.job(channel)
            widths.append(radio.narrow)
    announced = any("Narrow or wide FM could not be confirmed" in it for it in bench.cautions)
    assert announced == (model not in WITH_FMN)
    assert widths == [True, announced, True]


@pytest.mark.parametrize("fault", ["stuck", "unplugged"])
@pytest.mark.parametrize("model", MODELS)
def test_a_radio_that_stays_in_transmit_raises_the_alarm(connect, hasty, model, fault):
    radio = model()
    # Only a meter can show that a radio with no PTT query has heard, and not obeyed.
    bench = connect(radio, METER * (model in NO_PTT_QUERY and fault == "stuck"))
    with suppress(SafetyError), bench:
        with pytest.raises(SafetyError, match="MAY STILL BE KEYED"):
            with bench.job("wide").radio.keyed():
                setattr(radio, fault, True)
            raise AssertionError("the radio was taken to be unkeyed")
        seen = radio.transmitting, bench.key.down, len(bench.console.told)
        radio.stuck = radio.unplugged = False
    assert seen == (True, True, 1)


@pytest.mark.parametrize(("model", "fault"), [(Ic7100, "stuck"), (TmD710, "unplugged")])
def test_the_guardian_goes_on_until_the_radio_has_obeyed(connect, model, fault):
    radio = model()
    with connect(radio) as bench:
        how = asdict(bench.driver("radio").unkeying())
        bench.driver("radio").link.query("\\set_cache 500")
    radio.transmitting = True
    setattr(radio, fault, True)
    guardian = Guardian(how)
    guardian.keyed(60)
    guardian.close()
    assert radio.transmitting
    setattr(radio, fault, False)
    deadline = time.monotonic() + 15
    while radio.transmitting and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not radio.transmitting


@pytest.mark.parametrize("model", [Ft991, Ft817])
def test_a_radio_with_one_setting_for_both_tone_switches(connect, model):
    radio, states = model(), []
    with connect(radio) as bench:
        for tones in ((88.5, None), (88.5, 88.5), (88.5, None), (None, None)):
            bench.driver("radio").set_ctcss(*tones)
            states.append(radio.tone)
    assert states == ["send", "both", "send", "off"]


def test_a_split_is_switched_off(connect):
    radio = Ic7100()
    radio.split = True
    with connect(radio) as bench:
        bench.job("wide")
    assert (radio.split, radio.shifted) == (False, False)


def test_a_radio_that_is_set_already_is_sent_no_setting(connect):
    with connect(Ft991()) as bench:
        bench.job("narrow")
        bench.forget()
        bench.journal.restart()
        bench.job("narrow")
        sent = [line.split()[2] for line in bench.journal.transcript().splitlines() if ">" in line]
    assert sent
    assert [command for command in sent if command.isupper()] == []


def test_a_control_that_the_radio_lacks_names_the_cure(connect):
    with connect(ThD72()) as bench:
        radio = bench.job("wide").radio
        for control in ("volume", "squelch"):
            with pytest.raises(UnequippedError, match=rf'by_hand = \["{control}"\]'):
                getattr(radio, f"set_{control}")(0.5)
    assert any("squelch is not open" in line for line in bench.cautions)


def test_or_the_operator_is_asked_once(connect):
    with connect(Ft817(), 'by_hand = ["volume", "width"]') as bench:
        for _ in range(2):
            assert bench.job("narrow").radio.set_volume(0.52) == 0.5
            bench.forget()
        assert (bench.radio_has("set_volume"), bench.cautions) == (True, [])
    asked = ["Set the radio to narrow FM.", "Turn the volume to 50% of its travel."]
    assert bench.console.asked == asked


def test_check_shows_the_cautions_and_safe_unkeys(connect, capsys):
    radio = TmD710()
    option = f"--bench={connect(radio).layout.path}"
    main(["check", option])
    assert "Cautions\n  The radio's PTT cannot be read" in capsys.readouterr().out
    radio.transmitting = True
    assert (main(["safe", option]), radio.transmitting) == (0, False)
