"""One-file HTML pages. Every value is escaped, and a page can load nothing from outside."""

import base64
from datetime import datetime
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from pytest_fmradio.results import wording
from pytest_fmradio.results.archive import in_utc
from pytest_fmradio.standards.quantities import title_of


@cache
def template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(wording=wording, title_of=title_of)
    environment.filters.update(png=_png, utc=_utc)
    return environment.get_template(name)


def _png(image: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(image).decode()


def _utc(moment: datetime | None) -> str:
    return f"{in_utc(moment):%Y-%m-%d %H:%M:%S} UTC" if moment else ""
