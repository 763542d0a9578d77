"""The figures and tables of the chapter on refinement, from `data/budget.csv` and `data/carry_over.csv`."""

import pandas as pd

from chronocem.files import DATA
from chronocem.plots.style import BLUE, GREEN, GREY, ORANGE, PINK, Chart, canvas, logarithmic, strip

from .tables import rounded

_SIDES = {
    "best of tsam": PINK,
    "best of seven methods": GREY,
    "refine, real days": ORANGE,
    "refine, days": GREEN,
    "refine, segments": BLUE,
}
_WAYS = {
    "CHC": GREY,
    "CHC with extremes": GREY,
    "best of tsam": PINK,
    "refine": GREEN,
    "refine with variants": BLUE,
}
_CHANGES = {
    "none": "The fitted system",
    "investments": "Unseen investments",
    "gas price": "Gas 50 % dearer",
    "shedding cost": "Shedding 3 times as dear",
    "demand": "Demand 10 % higher",
}
_LEAST = 0.001  # per cent. On a logarithmic axis, anything smaller is drawn at this.


def budgets() -> pd.DataFrame:
    """The study of one system at a time. `side` says who made a row, and `budget` is NaN where there was none."""
    study = pd.read_csv(DATA / "budget.csv")
    is_ours = study["family"] == "refine"
    study["side"] = ("refine, " + study["setting"]).where(is_ours, "best of " + study["family"])
    return study


def carry_over() -> pd.DataFrame:
    """The study of systems that an aggregation has not seen."""
    return pd.read_csv(DATA / "carry_over.csv")


def plot_budgets(study: pd.DataFrame) -> Chart:
    """A panel for each budget of steps."""
    panels = {f"{budget:,.0f} steps": own for budget, own in study.groupby("budget")}
    return _strips(panels, "side", _SIDES, "The regret of refine and its rivals, by budget.")


def plot_carry_over(study: pd.DataFrame) -> Chart:
    """Typical days on the system that they were made for, and on the draws."""
    days = study[study["shape"] == "days"]
    panels = {_CHANGES[change]: days[days["change"] == change] for change in ("none", "investments")}
    return _strips(panels, "way", _WAYS, "The regret of each way on its own system, and on unseen investments.")


def by_series(study: pd.DataFrame) -> pd.DataFrame:
    """For typical days on the draws: a row for each series, and a column for each way."""
    draws = study[(study["shape"] == "days") & (study["change"] == "investments")]
    return draws.pivot_table("regret", "series", "way", _median_and_worst, sort=False).rename_axis(
        index="Series", columns=None
    )[list(_WAYS)]


def by_change(study: pd.DataFrame) -> pd.DataFrame:
    """Over all series: a row for each way and shape, and a column for each change."""
    way = (study["way"] + ", " + study["shape"]).rename("Way")
    table = study.groupby([way, "change"])["regret"].agg(_median_and_worst).unstack()
    return table[list(_CHANGES)].rename(columns=_CHANGES).rename_axis(columns=None)


def _median_and_worst(regrets: pd.Series) -> str:
    return f"{rounded(regrets.median())} / {rounded(regrets.max())}"


def _strips(panels: dict[str, pd.DataFrame], column: str, colours: dict[str, str], alt: str) -> Chart:
    """In each panel, a row of marks for each value of `column`, with a line at their median."""
    with canvas(alt, 1, len(panels), height=3, sharex=True, sharey=True) as (figure, axes):
        for panel, (title, rows) in zip(axes, panels.items(), strict=True):
            for place, (name, colour) in enumerate(colours.items()):
                strip(panel, place, rows.loc[rows[column] == name, "regret"].clip(_LEAST), colour, size=4)
            panel.set_title(title)
        axes[0].set_yticks(range(len(colours)), list(colours))
        axes[0].invert_yaxis()
        logarithmic(axes[0], "x")
        axes[0].set_xticks([0.001, 0.1, 10])
        figure.supxlabel("Regret (%)", fontsize="medium")
        return figure
