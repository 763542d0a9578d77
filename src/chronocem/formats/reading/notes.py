"""What the lines around a table state about it: its time zone, and its sign for a missing value."""

import re
from typing import NamedTuple

from chronocem.calendars import offset_name
from chronocem.errors import InputError, warn

from .layout import Notes
from .numbers import is_number, to_floats
from .stamps import HOUR, offset_of
from .zones import is_zone, named_in

_LABEL = re.compile(
    r"""
    (?P<label>(?:(?:local|site|station)[ _]?)?
      (?:time[ _]?zone|zeitzone|\btz\b|(?:utc|gmt)[ _]?offset)
      (?:[ _]\w+?)??(?:\ ?\([^)]*\))?)          # a further word or a unit, as in utc_offset_seconds
    \s*(?:(?:[:=]|\bis\b)\s*(?P<value>.*))?$
    """,
    re.IGNORECASE | re.VERBOSE,
)
_LOCAL = re.compile(r"\b(?:l[sa]?t|[ecmp][psd]t|local|(?:standard|solar|prevailing) time)\b", re.IGNORECASE)
_REGION = re.compile(r"\b(?:west|east|western|eastern|central|mountain|pacific|wet)\b", re.IGNORECASE)
_MISSING = re.compile(r"(?:missing|no ?data|no ?value|fill value).*?(-9{2,}\d*(?:\.\d+)?)", re.IGNORECASE)
#: No place is further from UTC.
_MOST_HOURS = 14


class _Labelled(NamedTuple):
    label: str
    value: str


def zone_in(notes: Notes, time_name: str) -> str | None:
    """The zone that the notes give the times. The most direct statement decides:

    # Units: time in UTC, local_time in America/New_York      (of the time's own column)
    Time Zone: -7                                             (with a label)
    All times are in CET.                                     (of times in general)
    """
    lines = [", ".join(row) for row in notes]
    labelled = _labelled(notes)
    # The site's own zone need not be that of the data.
    of_data = [item for item in labelled if not re.match("local|site|station", item.label, re.IGNORECASE)]
    of_column = _said_of(re.escape(time_name), lines) if time_name else []
    of_times = _said_of(r"times?|time ?stamps?|dates?|hours", lines)
    statements = (
        [_zone(said) for said in of_column],
        [_zone(item.value, has_label=True) for item in of_data],
        [_zone(said) for said in of_times],
        [_beside_a_place(notes[0])] if notes else [],
    )
    for found in statements:
        if zone := _the_one(found):
            return zone
    hints = [f"{label}: {value}" for label, value in labelled] + [said for said in of_times if _LOCAL.search(said)]
    if hints:
        warn_of_local_time(hints[0])
    return None


def says_local(heading: str) -> bool:
    """Whether the words of a heading speak of local time, or of a region's."""
    return bool(_LOCAL.search(heading) or _REGION.search(heading))


def warn_of_local_time(text: str) -> None:
    """Say that times are taken as UTC, though `text` hints at something else."""
    warn(
        f"The times are taken as UTC, but the file says {text[:60]!r}. If they are local, give a `timezone`, "
        "such as 'America/Chicago', or 'UTC-6' for one time all year."
    )


def missing_values(notes: Notes) -> list[float]:
    """The numbers that the notes name for a missing value.

    Missing data are given as: -999
    YEAR,MO,DY,HR,load
    """
    matches = (_MISSING.search(" ".join(row)) for row in notes)
    return [float(match[1]) for match in matches if match]


def _the_one(found: list[str | None]) -> str | None:
    """The zone on which these statements agree. An offset beats a name."""
    zones = [zone for zone in dict.fromkeys(found) if zone]
    offsets = [zone for zone in zones if re.match("UTC[+-]", zone)]
    zones = offsets or zones
    if len(zones) > 1:
        raise InputError(f"It states several time zones: {', '.join(zones)}. Give the right one as `timezone`.")
    return zones[0] if zones else None


def _said_of(subject: str, lines: list[str]) -> list[str]:
    """What follows "in" or "are" in each sentence about the subject."""
    sentence = re.compile(rf"(?<!\w)(?:{subject})\b[^,;]{{0,60}}?\b(?:in|are)\s+(?!in\b)([^,;]+)", re.IGNORECASE)
    return [said for line in lines for said in sentence.findall(line)]


def _labelled(notes: Notes) -> list[_Labelled]:
    """Each label for a zone with its value, which stands in the same cell, to its right, or below it.

    Time zone: -7     Time Zone,-7     Latitude,Time Zone,Elevation
                                       40.1,-7,1600
    """
    found = []
    for number, row in enumerate(notes):
        for place, cell in enumerate(row):
            match = _LABEL.search(cell[:200])
            if match is None:
                continue
            values = [match["value"]] if match["value"] else _beside(notes[number:], place)
            found += [_Labelled(match["label"], value) for value in values]
    return found


def _beside(notes: Notes, place: int) -> list[str]:
    """The values for the label at this place of the first row: the one to its right, or else those below it."""
    row, *below = notes
    right = row[place + 1] if place + 1 < len(row) else ""
    if right and (_zone(right, has_label=True) or not any(row[2:])):
        return [right]
    return [other[place] for other in below if len(other) == len(row) and other != row and other[place]]


def _zone(value: str, has_label: bool = False) -> str | None:
    """The zone that `value` names, as an IANA name, an abbreviation, or an offset like UTC-07:00."""
    value = value.replace("−", "-")
    is_hhmm = re.fullmatch(r"[+-]0\d{3}|[+-]1[0-4][03]0", value)
    if has_label and is_number(value) and not is_hhmm:
        return _as_offset(_seconds_in(value))
    offset = re.search(r"(?:UTC|GMT) ?[+-]\d\d?(?::?\d\d)?(?!.*/ ?(?:UTC|GMT))", value)
    if offset:
        return _as_offset(offset_of(offset[0]))
    return _zone_by_name(value, has_label)


def _zone_by_name(value: str, has_label: bool) -> str | None:
    """The zone in words such as `Europe/Paris` or `CET`. A bare offset, such as +01:00, counts only after a label."""
    first_word = re.sub(r"[.,;]$", "", value.partition(" ")[0])
    if "/" in first_word and is_zone(first_word):
        return first_word
    name = named_in(first_word) or named_in(value) or first_word
    if re.search(r"[+-]\d", name) and "/" not in name:
        is_bare_number = name == first_word and not name[0].isalpha()
        return None if is_bare_number and not has_label else _as_offset(offset_of(name))
    return name if (name.isupper() or "/" in name) and is_zone(name) else None


def _seconds_in(number: str) -> float:
    """An offset that is given in hours, minutes or seconds."""
    mark = "," if re.search(r",\d\d?$|\.[1-9]00$", number) else "."
    count = to_floats([number], mark)[0]
    if abs(count) <= _MOST_HOURS:
        return HOUR * count
    return 60 * count if abs(count) <= 60 * _MOST_HOURS else count


def _as_offset(seconds: float) -> str | None:
    if not abs(seconds) <= _MOST_HOURS * HOUR or seconds % 900:
        return None
    return offset_name(seconds)


def _beside_a_place(row: list[str]) -> str | None:
    """An offset without a label, known by the latitude and the fitting longitude that follow it.

    123456,"SOME FIELD",XX,-8.0,46.5,-119.25,136
    Date,Time,GHI
    """
    place = re.search(r"(?:^|;)([+-]?\d\d?(?:\.\d+)?);-?\d\d?\.\d+;(-?\d{1,3}\.\d+)(?:;|$)", ";".join(row))
    if place is None:
        return None
    hours = float(place[1])
    longitude = float(place[2])
    return _as_offset(HOUR * hours) if abs(hours - longitude / 15) < 2.5 else None
