"""The files that hand an aggregation to another model. `genx.py` and `calliope.py` add those models' own."""

import contextlib
from pathlib import Path

import numpy as np
import pandas as pd

from chronocem.errors import InputError

from . import calliope, genx
from .clustered import Clustered
from .writing import to_csv, write_files

FORMATS = ("csv", "genx", "calliope")
SAVED, FIGURE = "aggregation.json", "fit.png"
_PLAIN = ("representatives.csv", "weights.csv", "calendar.csv")
_OF_MODEL = {"csv": (), "genx": genx.FILES, "calliope": (calliope.FILE,)}


def names_of(format: str) -> list[str]:
    """The files that an export may write."""
    return [SAVED, FIGURE, *_PLAIN, *_OF_MODEL[format]]


def files_of(clustered: Clustered, format: str, shedding_cost: float) -> dict[str, bytes]:
    """The plain tables and those of `format`, by the names of their files. `shedding_cost` is in €/MWh."""
    check_period(clustered.period_hours, format)
    tables = dict(
        zip(_PLAIN, [clustered.representatives, _weights(clustered), _hourly_calendar(clustered)], strict=True)
    )
    if format == "genx":
        tables |= genx.tables(clustered, shedding_cost)
    elif format == "calliope":
        tables |= calliope.tables(clustered)
    return {name: to_csv(table) for name, table in tables.items()}


def write(folder: Path, format: str, files: dict[str, bytes], earlier: Clustered | None) -> None:
    """Write an export's files, and remove those that the export of `earlier` has left."""
    stale = _left_by(earlier, folder)
    _protect_others(folder, format, stale)
    write_files(folder, {**dict.fromkeys(stale), **files})


def _left_by(earlier: Clustered | None, folder: Path) -> list[str]:
    """The files beyond the plain ones that the export of `earlier` has put into `folder`.

    A user's own model has files of the same names. So a map of periods counts only if it is the very one of `earlier`.
    """
    if earlier is None:
        return []
    names = [FIGURE]
    with contextlib.suppress(OSError):
        if (folder / genx.PERIOD_MAP).read_bytes() == to_csv(genx.period_map(earlier)):
            names += genx.FILES
    with contextlib.suppress(OSError, InputError):
        check_period(earlier.period_hours, "calliope")
        if (folder / calliope.FILE).read_bytes() == to_csv(calliope.tables(earlier)[calliope.FILE]):
            names.append(calliope.FILE)
    return [name for name in names if (folder / name).exists()]


def _protect_others(folder: Path, format: str, replaceable: list[str]) -> None:
    """Refuse the folder of a GenX case, whose own hourly files have the names that the export writes."""
    for name in genx.FILES if format == "genx" else ():
        if (folder / name).exists() and name not in replaceable:
            raise InputError(
                f"{folder / name} is not from an earlier export, and would be lost. Choose another folder."
            )


def check_period(hours: int, format: str) -> None:
    """Refuse periods of a length that the other model cannot take."""
    way_out = "Aggregate or refine with the period day or week."
    if format == "genx" and hours == 1:
        raise InputError(
            f"GenX runs storage within equally long periods, so it cannot take single hours or segments. {way_out}"
        )
    if format == "calliope" and hours % 24:
        raise InputError(f"Calliope takes whole days, not periods of {hours} h. {way_out}")


def _weights(clustered: Clustered) -> pd.DataFrame:
    """How much each cluster stands for, and when its medoid starts, if it has one."""
    n_members = np.bincount(clustered.labels)
    medoids = clustered.calendar[clustered.calendar["is_medoid"]]
    weights = pd.DataFrame({"weight": n_members, "hours": clustered.period_hours * n_members})
    weights["medoid_start"] = pd.Series(medoids.index, index=medoids["cluster"])
    weights["yearly_hours"] = clustered.yearly_hours
    return weights.rename_axis("cluster")


def _hourly_calendar(clustered: Clustered) -> pd.DataFrame:
    """The cluster and step that stand for each hour. Hours that fill no period have neither."""
    clusters = clustered.labels.repeat(clustered.period_hours)
    steps = np.arange(len(clusters)) % clustered.period_hours
    calendar = pd.DataFrame({"cluster": clusters, "step": steps}, dtype="Int64")
    calendar = calendar.reindex(range(len(clustered.times)))
    return calendar.set_axis(clustered.times.rename("time"))
