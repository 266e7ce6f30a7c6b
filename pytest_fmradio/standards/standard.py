"""A standard: a data file, with those that it extends."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import Field

from pytest_fmradio.errors import InputError, suggest
from pytest_fmradio.inputs.fields import Name
from pytest_fmradio.inputs.radio_file import Channel, RadioFile
from pytest_fmradio.inputs.tables import Table, beside, read_lineage, validate
from pytest_fmradio.inputs.text import Source
from pytest_fmradio.standards.checks import rule_problem
from pytest_fmradio.standards.conditions import Conditions
from pytest_fmradio.standards.limits import Limit, Rule
from pytest_fmradio.standards.scope import Scope, excluded_by_all

DEFAULT = "pinheiro-1972"
_DATA = Path(__file__).parent / "data"


class Variant(Scope):
    """Conditions that hold for some channels only."""

    conditions: Conditions


class StandardFile(Table):
    id: Name | None = None
    title: Name | None = None
    notice: str | None = None
    left_out: tuple[Name, ...] = ()
    covers: tuple[Scope, ...] = ()
    conditions: Conditions = Field(default_factory=Conditions)
    variants: tuple[Variant, ...] = ()
    limits: tuple[Rule, ...] = ()

    def stated(self, radio: RadioFile, channel: Channel) -> dict[str, Any]:
        """The conditions that this file gives for the channel."""
        variants = [v.conditions for v in self.variants if not v.excludes(radio, channel)]
        layers = (self.conditions, *variants)
        return {key: getattr(layer, key) for layer in layers for key in layer.model_fields_set}


@dataclass(frozen=True, eq=False)
class Standard:
    """Conditions, method choices and limits."""

    id: str
    title: str
    files: tuple[StandardFile, ...]
    sources: tuple[Source, ...]

    def __repr__(self) -> str:
        return f"Standard({self.id!r})"

    @property
    def notice(self) -> str | None:
        """What every report made against this standard must say. Further files add to it."""
        return " ".join(dict.fromkeys(file.notice for file in self.files if file.notice)) or None

    @property
    def left_out(self) -> tuple[str, ...]:
        """What the standard asks and its file does not hold."""
        stating = (file for file in reversed(self.files) if "left_out" in file.model_fields_set)
        return next((file.left_out for file in stating), ())

    @property
    def own_files(self) -> list[tuple[StandardFile, Path]]:
        """The files that are the user's, oldest first."""
        paths = (source.path for source in self.sources)
        return [pair for pair in zip(self.files, paths, strict=True) if pair[1].parent != _DATA]

    @property
    def quantities(self) -> list[str]:
        return list(dict.fromkeys(rule.quantity for file in self.files for rule in file.limits))

    def conditions(self, radio: RadioFile, channel: Channel) -> Conditions:
        stated: dict[str, Any] = {}
        for file in self.files:
            stated |= file.stated(radio, channel)
        return Conditions().model_copy(update=stated)

    def excludes(self, radio: RadioFile, channel: Channel) -> str | None:
        """Why the standard covers neither frequency of this channel, or None."""
        if (reason := self.outside(radio, channel)) and self.outside(radio, channel.transmitting):
            return reason
        rules = [rule for file in self.files for rule in file.limits]
        if rules and not any(rule.applies(radio, channel) for rule in rules):
            return (
                excluded_by_all(rules, radio, channel)
                or "its limits need ratings that the radio file does not give"
            )
        return None

    def outside(self, radio: RadioFile, channel: Channel) -> str | None:
        """Why `covers` does not hold at the channel's `frequency_hz`, or None."""
        covers = next((file.covers for file in reversed(self.files) if file.covers), ())
        return excluded_by_all(covers, radio, channel)

    def limit(self, quantity: str, radio: RadioFile, channel: Channel) -> Limit | None:
        one_half = quantity.startswith(("tx.", "rx."))
        if self.excludes(radio, channel) or (
            one_half and self.outside(radio, channel.seen_by(quantity))
        ):
            return None
        limit = self.layers(quantity, radio, channel)[-1]
        return limit if limit.edges else None

    def layers(self, quantity: str, radio: RadioFile, channel: Channel) -> list[Limit]:
        """The limit before any file, and as it stands after each."""
        limits = [Limit(quantity, (), radio, channel.seen_by(quantity))]
        for file, source in zip(self.files, self.sources, strict=True):
            rules = [r for r in file.limits if r.quantity == quantity and r.applies(radio, channel)]
            limits.append(limits[-1].overlaid(rules, source.path.name))
        return limits


def shipped_ids() -> list[str]:
    return sorted((path.stem for path in _DATA.glob("*.toml")), key=lambda id: (id != DEFAULT, id))


def load_standard(name: str | Path) -> Standard:
    """A shipped standard by its id, or a file of the user's own."""
    path = _find(str(name), Path())
    return _load_shipped(path) if path.parent == _DATA else _load(path)


def _find(name: str, named_in: Path) -> Path:
    if name.strip().lower() in shipped_ids():
        return _DATA / f"{name.strip().lower()}.toml"
    path = beside(named_in, name)
    if not path.is_file() and not path.suffix:
        raise InputError(
            f"{name!r} is neither a shipped standard nor a file. {suggest(name, shipped_ids())}"
        )
    return path


def _load(path: Path) -> Standard:
    lineage = read_lineage(path, _find)
    files: list[StandardFile] = []
    for data, source in lineage:
        file = validate(StandardFile, data, source.path)
        inherited = {rule.quantity for earlier in files for rule in earlier.limits}
        for number, rule in enumerate(file.limits, 1):
            if problem := rule_problem(rule, inherited):
                raise InputError(f"{source.path}: limits[{number}]: {problem}")
        files.append(file)
    if not any(file.limits or file.variants or file.conditions.model_fields_set for file in files):
        raise InputError(f"{path}: holds no limits and no conditions. Add some, or `extends`.")
    id = files[-1].id or path.stem
    if path.parent != _DATA and id.lower() in (*shipped_ids(), "all"):
        raise InputError(
            f"{path}: id: {id!r} belongs to a shipped standard, and a record must tell the two "
            f'apart. Add id = "my-{id}".'
        )
    return Standard(id, files[-1].title or id, tuple(files), tuple(s for _, s in lineage))


_load_shipped = cache(_load)
