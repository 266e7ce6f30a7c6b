"""How the commands that a bench file declares are sent, confirmed and read."""

from typing import Any

from pytest_fmradio.errors import BenchError, UnequippedError
from pytest_fmradio.instruments.driver import CONTROLS, Context
from pytest_fmradio.instruments.families.templates import (
    ACTIONS,
    Declaration,
    ReadBack,
    Values,
    fill,
)
from pytest_fmradio.instruments.port import Framing, visa_address
from pytest_fmradio.instruments.roles import KINDS
from pytest_fmradio.instruments.scpi import ScpiDriver

_OFF = ("rf_off", "audio_off", "impulses_off")


class DeclaredBase(ScpiDriver):
    def __init__(self, context: Context) -> None:
        self._declared: Declaration = context.options
        if "radio" in context.roles:
            self.framing = Framing(ignore=())
        self.error_query = self._declared.error_query
        super().__init__(context)

    @classmethod
    def objection(cls, roles: tuple[str, ...], options: Any) -> str | None:
        for role in roles:
            needed = (action for action in ACTIONS[KINDS[role]] if not action.startswith("("))
            if missing := [action for action in needed if action not in options.commands]:
                return f"commands: the role {role} needs {', '.join(missing)}. Declare them."
        return None

    def identify(self) -> str:
        self.link.clear()
        query, expected = self._declared.identity_query, self._declared.identity
        if query is None or expected is None:
            return "declared in the bench file; identity not checked"
        reply = self.link.query(query)
        if expected.lower() not in reply.lower():
            raise BenchError(
                f"{self.link.name}: answers {reply[:80]!r}, not {expected!r}. Check the address."
            )
        self.identity = next(line for line in reply.split("\n") if expected.lower() in line.lower())
        self.errors()
        return self.identity

    def prepare(self) -> None:
        for action in ("prepare", *_OFF):
            if action in self._declared.commands:
                self._do(action)

    def recover(self) -> None:
        framing = self.link.framing
        if framing.echo:
            # A late reply comes before the next command's echo, and so is dropped.
            self.errors()
        elif self.identity and self._declared.identity_query and not framing.prompt:
            self.link.resynchronise(self._declared.identity_query, self.identity)
            self.errors()
        elif visa_address(self.context.address).upper().startswith("ASRL"):
            # With no known reply to wait for, a late one is given the time to come and be dropped.
            self.context.clock.sleep(self.link.timeout_s)
            self.link.clear()

    def send(self, command: str) -> None:
        self._send(command, is_read_back=False)

    def _send(self, command: str, is_read_back: bool) -> None:
        expected = self._declared.acknowledgement
        if expected is not None:
            reply = self.link.query(command)
            if "\n" in reply or not reply.startswith(expected):
                raise self._unexpected(command, reply, repr(expected))
        elif self.link.framing.prompt and not self.error_query:
            if (reply := self.link.query(command)) and not is_read_back:
                raise self._unexpected(command, reply, "a bare prompt")
        else:
            super().send(command)

    def _unexpected(self, command: str, reply: str, expected: str) -> BenchError:
        cure = " If that is a log line, add it to `ignore`." * self.link.framing.is_console
        return self.link.failed(f"answered {command!r} with {reply[:60]!r}, not {expected}.{cure}")

    def _query(self, query: str) -> str:
        if "\n" in (reply := self.link.query(query)):
            raise self._unexpected(query, reply, "one line")
        return reply

    def _messages(self, action: str, values: Values) -> list[str]:
        if action not in self._declared.commands:
            control = action.removeprefix("set_")
            by_hand = f', or add by_hand = ["{control}"]' * (control in CONTROLS)
            raise UnequippedError(
                f"{self.link.name}: this test needs commands.{action}. Declare it{by_hand}."
            )
        return [fill(template, values) for template in self._declared.commands[action]]

    def _set(self, setting: str, action: str, **values: float | str) -> None:
        self.once(setting, (action, values), lambda: self._do(action, **values))

    def _do(self, action: str, **values: float | str) -> None:
        for message in self._messages(action, values):
            self._send(message, is_read_back=action in self._declared.read_back)
        for check in self._declared.read_back.get(action, ()):
            self._confirm(action, check, values)

    def _confirm(self, action: str, check: ReadBack, values: Values) -> None:
        reply = self._query(query := fill(check.query, values))
        if check.reply is not None:
            sent: float | str = fill(check.reply, values)
        else:
            sent = values[next(iter(self._declared.used(action) or values))]
        if isinstance(sent, str):
            obeyed = reply.lower() == sent.lower()
        else:
            obeyed = check.accepts(self.link.parse(reply, query), action, sent)
        if not obeyed:
            raise self.ignored(action, reply)

    def _ask(self, action: str, **values: float | str) -> tuple[str, str]:
        *settings, query = self._messages(action, values)
        for message in settings:
            self.send(message)
        reply = self._query(query)
        if (reading := self._declared.reading(action, reply, values)) is None:
            raise self.link.garbled(query, reply)
        return query, reading

    def _number(self, action: str, **values: float | str) -> float:
        query, reply = self._ask(action, **values)
        return self.link.parse(reply, query)
