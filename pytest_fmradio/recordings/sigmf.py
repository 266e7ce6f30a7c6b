"""SigMF: a pair of files, or an archive of them."""

import json
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pydantic import ConfigDict, Field

from pytest_fmradio.dsp.iq import SampleFormat
from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.tables import Table, validate
from pytest_fmradio.inputs.text import read_text
from pytest_fmradio.recordings.raw import open_raw
from pytest_fmradio.recordings.recording import Recording

_MAX_META_BYTES = 20_000_000


class _Open(Table):
    model_config = ConfigDict(extra="ignore")


class _Global(_Open):
    datatype: str = Field(alias="core:datatype")
    rate_hz: float | None = Field(None, alias="core:sample_rate")
    channels: int = Field(1, alias="core:num_channels")
    dataset: str | None = Field(None, alias="core:dataset")
    first_index: int = Field(0, alias="core:offset", ge=0)
    trailing_bytes: int = Field(0, alias="core:trailing_bytes", ge=0)


class _Span(_Open):
    """A capture or an annotation."""

    start: int = Field(0, alias="core:sample_start", ge=0)
    count: int = Field(0, alias="core:sample_count", ge=0)
    centre_hz: float | None = Field(None, alias="core:frequency")
    header_bytes: int = Field(0, alias="core:header_bytes", ge=0)


class _Meta(_Open):
    about: _Global = Field(alias="global")
    captures: list[_Span] | None = None
    annotations: list[_Span] | None = None


@contextmanager
def open_sigmf(path: Path, rate_hz: float | None) -> Iterator[Recording]:
    if path.suffix.lower() == ".sigmf":
        meta, first, size = _from_archive(path)
        data = path
    else:
        meta_path = _sibling(path, ".sigmf-meta")
        meta = _parse(read_text(meta_path, _MAX_META_BYTES)[0], meta_path)
        named = meta.about.dataset
        data = path.parent / Path(named).name if named else _sibling(path, ".sigmf-data")
        if not data.is_file():
            raise InputError(f"{data}: missing. Keep it beside {meta_path.name}.")
        first, size = 0, data.stat().st_size
    about, captures = meta.about, meta.captures or [_Span.model_validate({})]
    form = SampleFormat.named(about.datatype.strip().lower())
    if form is None:
        raise InputError(
            f"{path}: core:datatype: {about.datatype!r} is not a kind of IQ. "
            "It must be complex, such as cf32_le, ci16_le or cu8."
        )
    if about.channels != 1 or any(capture.header_bytes for capture in captures[1:]):
        raise InputError(
            f"{path}: has several channels, or headers among its samples. Save one plain channel."
        )
    rate_hz = about.rate_hz if rate_hz is None else rate_hz
    if rate_hz is None:
        raise InputError(f"{path}: core:sample_rate: missing. Give it, as in --rate 2.4MHz.")
    header = captures[0].header_bytes
    extent = first + header, size - header - about.trailing_bytes
    with open_raw(data, form, rate_hz, extent) as recording:
        end = max(span.start + span.count for span in (*captures, *(meta.annotations or ())))
        if end - about.first_index > recording.count:
            raise InputError(
                f"{data}: truncated: it has {recording.count} samples, and its metadata describes "
                f"{end - about.first_index}. Copy it again."
            )
        if len({capture.centre_hz for capture in captures} - {None}) > 1:
            yield replace(
                recording,
                notes=(
                    (
                        "The SDR was retuned during the recording. Each offset is from the centre "
                        "frequency at that time."
                    ),
                ),
            )
        else:
            yield replace(recording, centre_hz=captures[0].centre_hz)


def _sibling(path: Path, suffix: str) -> Path:
    return path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)


def _parse(text: str, path: Path) -> _Meta:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: not valid JSON: {error}. Correct it, or copy it again."
        ) from None
    return validate(_Meta, data, path)


def _from_archive(path: Path) -> tuple[_Meta, int, int]:
    """The samples are read where they lie: nothing is unpacked."""
    try:
        with tarfile.open(path, "r:") as archive:
            files = [member for member in archive if member.isfile()]
            files = [member for member in files if not Path(member.name).name.startswith("._")]
            metas = [member for member in files if member.name.endswith(".sigmf-meta")]
            datas = [member for member in files if member.name.endswith(".sigmf-data")]
            if len(metas) != 1 or len(datas) != 1 or datas[0].issparse():
                raise InputError(f"{path}: does not hold exactly one plain recording. Unpack it.")
            file = archive.extractfile(metas[0])
            assert file is not None
            text = file.read(_MAX_META_BYTES).decode("utf-8-sig", "replace")
    except InputError:
        raise
    except (tarfile.TarError, ValueError, OverflowError) as error:
        raise InputError(
            f"{path}: truncated, or not a plain SigMF archive: {error}. "
            "Unpack it if it is compressed, or copy it again."
        ) from None
    return _parse(text, path), datas[0].offset_data, datas[0].size
