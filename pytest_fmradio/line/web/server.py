"""The station behind its page, from the check of each fixture to the end of the shift."""

import os
import socket
import threading
from contextlib import ExitStack, suppress
from dataclasses import replace

import uvicorn

from pytest_fmradio.errors import InputError
from pytest_fmradio.line.station.fixture import fixtures_of
from pytest_fmradio.line.station.runs import on_signals
from pytest_fmradio.line.station.screen import Screen
from pytest_fmradio.line.station.shift import Shift
from pytest_fmradio.line.web.access import TOKEN_VARIABLE, Access, access_for
from pytest_fmradio.line.web.app import make_app
from pytest_fmradio.line.web.panel import Panel

# Windows delivers no signal to a thread that waits with no timeout.
_WAKE_S = 0.2


def serve(shift: Shift) -> int:
    settings = shift.settings
    say, mark = Screen(settings.simulated).say, " (SIMULATED)" * settings.simulated
    access = access_for(settings.listen, os.environ.get(TOKEN_VARIABLE), settings.where("listen"))
    fixtures = fixtures_of(shift, remote=True)
    panels: list[Panel] = []
    closing: list[int] = []

    def on_signal(number: int, frame: object) -> None:
        closing.append(number)
        for fixture in fixtures:
            fixture.runs.stop()

    with ExitStack() as stack:
        on_signals(stack, on_signal)
        listener = stack.enter_context(_listen(access, settings.where("listen")))
        access = replace(access, port=listener.getsockname()[1])
        say(f"Station {shift.name}{mark}")
        problems = []
        for fixture in fixtures:  # One fixture's mistake must not leave another's radio keyed.
            try:
                banner = fixture.open(stack)
            except InputError as error:
                problems.append(f"Fixture {fixture.name}: " * bool(fixture.name) + str(error))
                continue
            panels.append(Panel(shift, fixture, banner))
            for line in banner:
                say(f"{fixture.name}: " * bool(fixture.name) + line)
        if problems:
            raise InputError("\n".join(problems))
        config = uvicorn.Config(
            make_app(shift, panels, access),
            lifespan="off",
            ws="none",
            log_level="warning",
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(config)
        # Off the main thread, uvicorn leaves the signals to the station.
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        token = f"#token= and the value of {TOKEN_VARIABLE}" * bool(access.token)
        say(f"Open {access.url}{token} in a browser. Ctrl-C here ends the shift.")
        try:
            while thread.is_alive() and not closing:
                thread.join(_WAKE_S)
        finally:
            for panel in panels:
                panel.close()
            for panel in panels:
                panel.wait()
                for message in panel.view()["messages"]:
                    say(message)
            server.should_exit = True
            with suppress(KeyboardInterrupt):
                thread.join()
    say(f"End of shift{mark}: {shift.tally}.")
    if not closing or any(fixture.fatal for fixture in fixtures):
        return 2
    return int(not shift.all_passed or any(fixture.unconfirmed for fixture in fixtures))


def _listen(access: Access, where: str) -> socket.socket:
    host = "127.0.0.1" if access.host == "localhost" else access.host.strip("[]")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, access.port), family=family)
    except OSError as error:
        raise InputError(
            f"{where}: cannot listen on {access.host}:{access.port}: "
            f"{os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror}. "
            "If another station has that port, end it or choose another with --listen."
        ) from None
