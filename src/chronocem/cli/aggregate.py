"""`chronocem aggregate`: write representative periods for another model."""

import argparse
from pathlib import Path

import pandas as pd

import chronocem as cc
from chronocem.calendars import offsets_of
from chronocem.errors import InputError, about, choice, warn
from chronocem.formats.casefile import is_case_file
from chronocem.formats.exports import FORMATS, check_period, names_of
from chronocem.formats.writing import made
from chronocem.paper.clustering.periods import hours_in
from chronocem.paper.planning.timeline import as_years
from chronocem.paper.series.checks import warning_once
from chronocem.paper.series.load import named
from chronocem.publishing import check_not_inputs

from . import clustering, read
from .options import spelt_as_options


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a table with any numeric columns or its parts, a data set or a case file",
    )
    clustering.add_options(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where the files go")
    parser.add_argument("--format", default="csv", help="csv (default), genx or calliope")
    parser.add_argument("--clock", metavar="ZONE", help="cut the periods at midnight on this clock, such as UTC-6")
    read.add_reading_options(parser)


@warning_once()
def run(options: argparse.Namespace) -> int:
    """Cluster or refine, write the files, and print the fit."""
    clustering.check_options(options)
    keywords = clustering.aggregate_keywords(options)
    format = choice("format", options.format, FORMATS)
    if not keywords and not options.refine:
        raise InputError("Give --clusters N: how many representatives to make. Or let --refine choose them.")
    case = _case(options, format)
    if options.clock:
        case = cc.Case(_on_clock(case.series, options.clock), case.system)
    check_not_inputs(options.out.expanduser() / name for name in names_of(format))

    if options.refine:
        refined = _refine(case, options, format)
        aggregation = as_years(refined.aggregation)[0]
        proof = refined._proof()
    else:
        aggregation = cc.aggregate(case.series, **keywords)
        proof = []
    aggregation._export(options.out, format, case.series, case.system.shedding_cost)

    errors = aggregation.accuracy(case.series).to_string(float_format="{:z.1f}".format)
    print(spelt_as_options("\n".join([aggregation._summary(), *proof]), options))
    print(f"\nThe fit, in per cent:\n{errors}")
    print(f"\nThe files are in {options.out}")
    return 0


def _refine(case: "cc.Case", options: argparse.Namespace, format: str) -> "cc.Refinement":
    keywords = clustering.refine_keywords(options, case.system)
    if format != "csv":
        # Both models need whole periods, and Calliope needs days that its own series have.
        keywords.setdefault("period", "day")
        keywords.setdefault("real_periods", format == "calliope")
        check_period(hours_in(keywords["period"]), format)
    made(options.out)  # before the work that would be lost
    return cc.refine(case.series, case.system, **keywords)


def _case(options: argparse.Namespace, format: str) -> "cc.Case":
    """What the command works on. Its columns may be any, unless the system is needed too."""
    source, *further = options.files
    is_case = is_case_file(source) and not further
    needs_system = options.refine or (is_case and format == "genx")
    if needs_system and not further and not read.has_reading_options(options):
        return cc.load_case(source)

    series = None
    if not further:
        series = cc.load(source) if is_case else named(source)
    if series is None:
        with about(*options.files):
            series = read.read_table(options).series
    elif read.has_reading_options(options):
        raise InputError("The options for reading apply to a table, not to a data set or a case file.")
    if options.refine:
        return cc.load_case(series)
    return cc.Case(series, cc.System.paper())


def _on_clock(series: pd.DataFrame, name: str) -> pd.DataFrame:
    """The series on that clock, from its first midnight."""
    from chronocem.formats.reading.zones import zone_named

    local = series.tz_convert(zone_named(name))
    offsets = offsets_of(local.index)
    if offsets.nunique() > 1:
        winter = local.index[offsets.argmin()].strftime("UTC%z")
        raise InputError(
            f"{name} has summer time, so its days differ in length. Give one time, as in --clock {winter}."
        )
    is_midnight = local.index.strftime("%H:%M") == "00:00"
    if not is_midnight.any():
        raise InputError(f"No hour of the series starts at midnight in {name}. Give a --clock of whole hours from UTC.")
    if n_early := is_midnight.argmax():
        warn(f"The first {n_early} hours come before midnight in {name}, and are left out.")
    return local[n_early:]
