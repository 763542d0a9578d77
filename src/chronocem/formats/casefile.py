"""Case files: the TOML, its format version, and the series that it names."""

import dataclasses
import os
import tomllib
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from chronocem.calendars import skips_in
from chronocem.errors import InputError, about, number, unknown

from .text import decode, read_bytes

VERSION = 1
_KEYS = ("version", "dataset", "series", "technologies", "without", "shedding_cost", "discount_rate")
_HOUR = pd.Timedelta(hours=1)
_MOST_TRIMMED = 24 * _HOUR  # at each end: enough for any two time zones


def is_case_file(source: object) -> bool:
    """Whether `source` is the path of a case file."""
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml"


def open_case_file(path: Path) -> dict[str, Any]:
    """The file's settings, with its version and its top-level keys checked."""
    text = decode(read_bytes(path.expanduser()))
    try:
        settings = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"It is not valid TOML: {error}. Write a Windows path with / or in single quotes.") from None
    version = settings.get("version", VERSION)
    if version not in (VERSION, str(VERSION)) or isinstance(version, bool):
        raise InputError(
            f"It has format version {version!r}, and this release reads version {VERSION}. "
            "Correct it, or upgrade chronocem."
        )
    section(settings, "the case file", _KEYS)
    if "version" not in settings:
        raise InputError(f"It needs its format version at the top: version = {VERSION}")
    if ("dataset" in settings) == ("series" in settings):
        raise InputError("It needs either [series.demand] and the other series, or a `dataset`, and not both.")
    return settings


def section(value: Any, name: str, keys: Iterable[str] | None = None) -> dict[str, Any]:
    """`value`, if it is a TOML table with no other keys than these."""
    if not isinstance(value, dict):
        raise InputError(f"{name} must be a table, not {value!r}.")
    for key in value:
        if keys is not None and key not in keys:
            raise unknown(f"key in {name}:", key, keys)
    return value


def series_of(entries: Any, folder: Path) -> pd.DataFrame:
    """The series of a case file, on the hours that they share. Paths count from its `folder`."""
    found = _read_each(section(entries, "series"), folder)
    if "demand" not in found:
        raise InputError("It needs [series.demand].")
    start, end = _shared_span(found)
    found = _on_one_calendar(found)
    shared = pd.DataFrame({name: series[start:end] for name, series in found.items()})
    trimmed = [f"{len(series) - len(shared)} of {name}" for name, series in found.items() if len(series) > len(shared)]
    if trimmed:
        warnings.warn(f"Hours at the ends that not every series has are trimmed: {', '.join(trimmed)}.", stacklevel=2)
    return shared


def files_of(entries: Any, folder: Path) -> dict[str, list[Path]]:
    """The file of each series, or the files that are its parts."""
    files = {}
    for name, entry in section(entries, "series").items():
        given = section(entry, f"[series.{name}]").get("file")
        names: list[Any] = given if isinstance(given, list) else [given]
        if not names or not all(isinstance(one, str) for one in names):
            raise InputError(f"[series.{name}] needs a `file`, in quotation marks, or a list of them.")
        files[name] = [folder / Path(one.replace("\\", "/")).expanduser() for one in names]
    return files


def _read_each(entries: dict[str, Any], folder: Path) -> dict[str, pd.Series]:
    # A named data set does without the reader.
    from .reading.parts import Opening
    from .reading.read import Table
    from .reading.request import Request

    keywords = [field.name for field in dataclasses.fields(Request)]
    for name, entry in entries.items():
        section(entry, f"[series.{name}]", ["file", "column", "scale", *keywords, *Opening._fields])
    found = {}
    opened = {}  # several series often share a file
    for name, files in files_of(entries, folder).items():
        entry = entries[name]
        scale = number(f"The scale of {name}", entry.get("scale", 1), positive=True)
        opening = {key: entry[key] for key in Opening._fields if key in entry}
        key = repr((files, opening))
        with about(*files):
            if key not in opened:
                opened[key] = Table(files, **opening)
            request = Request(**{key: entry[key] for key in keywords if key in entry})
            reading = opened[key].read([entry.get("column", name)], request)
        found[name] = scale * reading.series.iloc[:, 0]
    return found


def _shared_span(found: dict[str, pd.Series]) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and the last hour that every series has."""
    starts = [series.index[0] for series in found.values()]
    ends = [series.index[-1] for series in found.values()]
    start = max(starts)
    end = min(ends)
    if start > end or start - min(starts) > _MOST_TRIMMED or max(ends) - end > _MOST_TRIMMED:
        spans = [f"{name} {series.index[0]:%Y-%m-%d} to {series.index[-1]:%Y-%m-%d}" for name, series in found.items()]
        raise InputError(
            f"The series cover different years or days: {'; '.join(spans)}. "
            "Lay them on the same `year`, or cut them to the same days with `start` and `end`."
        )
    return start, end


def _on_one_calendar(found: dict[str, pd.Series]) -> dict[str, pd.Series]:
    """If one series has no 29 February, all skip the same 24 hours, though their zones count that day differently."""
    skipped: dict[int, pd.DatetimeIndex] = {}
    for series in reversed(found.values()):  # so that the first series has the last word
        skipped |= _skipped_days(series)
    found = dict(found)
    for year, day in skipped.items():
        for name, series in found.items():
            own_day = _skipped_days(series).get(year)
            if own_day is None:
                warnings.warn(f"29 February {year} is left out of {name}, since another series has none.", stacklevel=2)
                found[name] = series[~series.index.isin(day)]
            else:
                index = series.index.union(own_day).difference(day)[: len(series)]
                found[name] = series.set_axis(index.rename("time"))
    return found


def _skipped_days(series: pd.Series) -> dict[int, pd.DatetimeIndex]:
    """The 24 hours of each 29 February that `series` skips, by year."""
    hours_after = series.index[skips_in(series.index)]
    return {after.year: pd.date_range(end=after - _HOUR, periods=24, freq="h") for after in hours_after}
