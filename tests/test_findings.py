"""Every figure that is typed among the findings must be the one in its record."""

import json
import math
import re

import pandas as pd
import pytest

from chronocem.files import DATA, PROJECT

#: A share, a time, or a count out of a total.
FIGURE = re.compile(r"\d (?:%|seconds|times)|\d of (?:the |those )?\d")


def number(value):
    return f"{value:.1f}" if value < 10 else f"{value:,.0f}"


def span(values):
    return f"{number(min(values))} to {number(max(values))} %"


def at_most(gaps):
    return f"{math.ceil(100 * max(gaps)) / 100} %"


def record(name):
    return json.loads((DATA / f"{name}.json").read_text(encoding="utf-8"))


def of_the_paper():
    figures = record("scorecard")["figures"]
    back_up = pd.DataFrame(figures["back_up"]).set_index("year").drop("case-study")
    sequential = pd.DataFrame(figures["regret"]).query("storage == 'sequential'")
    answers = pd.Series(figures["emsc"]["answers"]).dropna()
    return {
        "printed": f"cost {span([figures['printed_fleets'][period] for period in ('week', 'day', 'hour')])} more",
        "control": f"costs {number(figures['printed_fleets']['full'])} % more on our data",
        "medians": f"seven methods cost {span(sequential.regret)}",
        "gas": f"{span(back_up['without'])} without one, and {span(back_up['with_gas'])} with gas",
        "emsc": f"{answers.min():.0f} to {answers.max():.0f} weeks, and the paper's 18 in "
        f"{(answers == 18).sum()} of {figures['emsc']['runs']} runs",
    }


def of_other_years():
    rows = pd.read_csv(DATA / "elsewhere.csv")
    settings = ["storage", "scaling", "n_clusters", "dataset"]
    regret, error = (rows.pivot_table(measure, settings, "method") for measure in ("regret", "error"))
    unscaled, scaled, few = (regret.loc["linked", *own] for own in [("none", 126), ("minmax", 126), ("minmax", 12)])
    as_printed = error.loc["sequential", "none", 126]
    n_years = len(unscaled)
    medians = as_printed.median()
    assert n_years >= 30 and medians.idxmin() == "eahcm"
    return {
        "eahcm": f"EAHCM's plan costs {span(unscaled.eahcm)} more",
        "eahcm_median": f"{number(unscaled.eahcm.median())} % at the median",
        "cheaper": f"cheaper than CTPC's in {(unscaled.eahcm < unscaled.ctpc).sum()} of {n_years} country-years",
        "closer": f"beats CTPC in {(as_printed.eahcm < as_printed.ctpc).sum()} of {n_years} country-years",
        "median": f"{number(medians.pop('eahcm'))} %, against {span(medians)} for the other six",
        "first": f"first of the seven in {(as_printed.idxmin(axis=1) == 'eahcm').sum()} of {n_years}",
        "sequential": f"EAHCM's plans cost {span(regret.loc['sequential', 'none', 126].eahcm)} more",
        "chc": f"CHC's plan costs {span(scaled.chc)} more",
        "eahcm_scaled": f"EAHCM costs {span(scaled.eahcm)} more",
        "chc_row": f"CHC on 126 days | {span(scaled.chc)}",
        "chc_few_row": f"CHC on 12 days | {span(few.chc)}",
    }


def of_refine():
    budget = pd.read_csv(DATA / "budget.csv")
    fitted = budget.query("budget == 365 and family == 'refine' and setting != 'real days'")
    free = budget[budget["budget"].isna()]
    draws = pd.read_csv(DATA / "carry_over.csv").query("change == 'investments'")
    unseen = draws.set_index(["shape", "way"])["regret"].sort_index()
    general = unseen["days", "refine with variants"]
    assert draws["series"].nunique() >= 7
    return {
        "fitted": f"within {at_most(fitted.gap)} of the best",
        "fitted_row": f"`n_steps=365` | at most {at_most(fitted.gap)}",
        "free_row": f"{free.n_steps.min():,} to {free.n_steps.max():,} steps | at most {at_most(free.gap)}",
        "alone": f"cost up to {number(unseen['days', 'refine'].max())} % more",
        "variants": f"15 days cost {span(general)} more",
        "tsam": f"tsam's best setting costs {span(unseen['days', 'best of tsam'])} more",
        "variants_row": f"on typical days | {span(general)}",
        "real_row": f"`real_periods=True` | {span(unseen['real days', 'refine with variants'])}",
        "segments": f"segments cost {span(unseen['segments', 'refine with variants'])} more",
        "spread": "up to 30 % off",
    }


def of_networks():
    parts = record("networks")["parts"]
    years = [parts[name] for name in ("seven countries", "nigeria-1h", "france-50-daily")]
    seven, nigeria, france = years
    seconds = [sides["ours"]["seconds"] for sides in years]
    as_close = [sides["whole"]["at_gap"] / sides["ours"]["seconds"] for sides in years]
    weeks = [parts[name]["whole"]["seconds"] / parts[name]["ours"]["seconds"] for name in parts if "nodes" in name]
    lower = seven["ours"]["answer"]["lower"]
    means = parts["usual ways"]["3-hourly means"]
    assert all(sides["hipo"]["stopped"] and not sides["hipo"]["at_gap"] for sides in years)
    assert nigeria["whole"]["stopped"] and max(sides["ours"]["asked"] for sides in years) == 0.01
    return {
        "rounds": f"within 1 % or less in {min(seconds):.0f} to {max(seconds):.0f} seconds",
        "hipo": f"not come as close after {min(sides['hipo']['seconds'] for sides in years):.0f} seconds",
        "as_close": f"takes {min(as_close):.1f} to {max(as_close):.1f} times as long as the rounds",
        "whole": f"{seven['whole']['seconds']:.0f} seconds on seven countries, "
        f"{france['whole']['seconds']:.0f} seconds on France, "
        f"and over {nigeria['whole']['seconds']:.0f} seconds on Nigeria",
        "weeks": f"{min(weeks):.1f} to {max(weeks):.1f} times as long",
        "means": f"three-hourly means costs {number(100 * (means['real'] / lower - 1))} % more",
        "resized": f"only {100 * (means['resized'] / lower - 1):.2f} % more, against our "
        f"{100 * (seven['ours']['answer']['upper'] / lower - 1):.2f} %",
    }


def recorded_phrases():
    return of_the_paper() | of_other_years() | of_refine() | of_networks()


def unrecorded(text):
    """The figures in `text` that no record gives, each with the words before it."""
    text = " ".join(text.split())
    for phrase in recorded_phrases().values():
        text = text.replace(phrase, "")
    return [text[max(found.start() - 40, 0) : found.end()] for found in FIGURE.finditer(text)]


@pytest.mark.parametrize("page", ["README.md", "book/index.md", "book/findings.md"])
def test_each_typed_figure_matches_its_record(page):
    text = (PROJECT / page).read_text(encoding="utf-8")
    assert len(FIGURE.findall(text)) >= 5
    assert unrecorded(text) == []


def test_a_figure_that_no_longer_matches_is_found():
    phrase = recorded_phrases()["eahcm"]
    assert not unrecorded(phrase)
    assert unrecorded(phrase.replace(" to ", " to 1"))
