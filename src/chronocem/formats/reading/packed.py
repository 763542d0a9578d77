"""The tables inside a zip or gz file, and a word for the formats that the reader leaves to others."""

import gzip
import io
import re
import zipfile
import zlib
from typing import IO, NamedTuple

from chronocem.errors import InputError, unknown
from chronocem.formats import text

ZIP = b"PK\x03\x04"
_VIA_PANDAS = "Load it with {}, and pass the hourly DataFrame or save that as CSV."
#: How each format begins, and what to do with it.
_OTHER_FORMATS = {
    rb"(\xef\xbb\xbf)?\s*(\{\s*\"|\[\s*[{\[\"])": "It is JSON. " + _VIA_PANDAS.format("pandas.read_json"),
    rb"PAR1": "It is a Parquet file. " + _VIA_PANDAS.format("pandas.read_parquet"),
    rb"ARROW1": "It is a Feather file. " + _VIA_PANDAS.format("pandas.read_feather"),
    rb"\x89HDF|CDF[\x01\x02\x05]": "It is a netCDF or HDF file. " + _VIA_PANDAS.format("xarray or pandas"),
    rb"\xd0\xcf\x11\xe0": "It is an old or a password-protected Excel file. Save it as xlsx or CSV.",
    rb"(?s)LOCATION,.{0,20000}?[\r\n]DATA PERIODS,": (
        "It is an EPW weather file. Read it with pvlib.iotools.read_epw, and save that table as CSV."
    ),
}


class Member(NamedTuple):
    """One table's bytes."""

    name: str  # in its archive, or empty
    content: bytes
    sheet: str | None  # the user's `sheet`, unless that has named this member


def unpack(content: bytes, sheet: str | None) -> list[Member]:
    """The file's own content, or that of each table in it."""
    try:
        if content.startswith(b"\x1f\x8b"):
            return [Member("", _within_limit(gzip.GzipFile(fileobj=io.BytesIO(content))), sheet)]
        if content.startswith(ZIP):
            archive = zipfile.ZipFile(io.BytesIO(content))
            if "[Content_Types].xml" not in archive.namelist():  # or it is a workbook
                return _members(archive, sheet)
    except InputError:
        raise
    except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"It is not a readable archive or workbook ({error}). Unpack it, or save it again.") from None
    return [Member("", content, sheet)]


def refuse_other_formats(content: bytes) -> None:
    for beginning, message in _OTHER_FORMATS.items():
        if re.match(beginning, content):
            raise InputError(message)


def choose_one(names: list[str]) -> str:
    """The advice for an archive whose tables are not parts of one series."""
    return f"It holds {len(names)} files: {', '.join(names[:12])}. Choose one with `sheet`."


def _tables(archive: zipfile.ZipFile, sheet: str | None) -> list[str]:
    """The names of the archive's tables, or the one that `sheet` names."""
    names = [name for name in archive.namelist() if not re.search(r"/$|(^|/)\.", name)]  # no folder, and nothing hidden
    if sheet in names:
        return [str(sheet)]
    tables = [name for name in names if name.lower().endswith((".csv", ".tsv", ".xlsx"))] or names
    if not tables:
        raise InputError("It is an empty archive.")
    if len(tables) > 1 and sheet is not None and not all(name.lower().endswith(".xlsx") for name in tables):
        raise unknown("file in the archive:", sheet, names)
    return sorted(tables)


def _members(archive: zipfile.ZipFile, sheet: str | None) -> list[Member]:
    tables = _tables(archive, sheet)
    if sheet in tables:  # it has named a file, and so names no sheet within that
        sheet = None
    entries = [archive.getinfo(name) for name in tables]
    text.check_size(sum(entry.file_size for entry in entries))
    if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
        raise NotImplementedError("its kind of compression is not supported")  # the others unpack without a limit
    return [Member(entry.filename, _within_limit(archive.open(entry)), sheet) for entry in entries]


def _within_limit(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    content = stream.read(text.MAX_BYTES + 1)
    text.check_size(len(content))
    return content
