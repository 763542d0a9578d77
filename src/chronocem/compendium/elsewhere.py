"""The figures and tables of the chapter "Does it hold elsewhere?", from its record of many country-years."""

from collections.abc import Mapping

import pandas as pd

from chronocem.files import DATA
from chronocem.paper.clustering.methods import METHODS
from chronocem.plots.style import Chart, canvas, logarithmic, looks, strip

from .tables import rounded

_SETTINGS = ["storage", "scaling", "n_clusters"]
#: The paper's own pair of settings comes first, and the library's last.
_PAIRS = [("sequential", "none"), ("sequential", "minmax"), ("linked", "none"), ("linked", "minmax")]
_LABELS = {"regret": "Regret (%)", "error": "Eq. 13 error (%)"}
_LEAST = 0.1  # per cent. On the logarithmic axis, anything smaller is drawn at this.


def record() -> pd.DataFrame:
    """A sweep's rows for each `dataset`."""
    return pd.read_csv(DATA / "elsewhere.csv")


def by_method(rows: pd.DataFrame, measure: str) -> pd.DataFrame:
    """A column for each method, and a row for each setting and data set."""
    return rows.pivot_table(measure, [*_SETTINGS, "dataset"], "method")[list(METHODS)]


def medians(values: pd.DataFrame) -> pd.DataFrame:
    """What `by_method` gives, as medians over the data sets."""
    return _in_order(values.groupby(_SETTINGS).median())


def ranges(values: pd.DataFrame) -> pd.DataFrame:
    """What `by_method` gives, as text such as "1.6 (0.2–5.7)". The methods run down, below each pair of settings."""

    def summary(years: pd.Series) -> str:
        return f"{rounded(years.median())} ({rounded(years.min())}–{rounded(years.max())})"

    cells = values.groupby(_SETTINGS).agg(summary)
    columns = {f"{storage}, {scaling}": cells.loc[storage, scaling].stack() for storage, scaling in _PAIRS}
    table = pd.DataFrame(columns)
    return table.set_axis([f"{method.upper()}, {days} days" for days, method in table.index])


def wins(measures: Mapping[str, pd.DataFrame], method: str, rival: str) -> pd.DataFrame:
    """For each setting and measure, in how many data sets `method` has the lower value."""
    is_lower = pd.DataFrame({name: values[method] < values[rival] for name, values in measures.items()})
    return _in_order(is_lower.groupby(_SETTINGS).sum())


def labels(settings: pd.Index) -> pd.Index:
    """Settings in words."""
    return pd.Index([f"{days} days, {storage}, {scaling}" for storage, scaling, days in settings], name="Setting")


def spreads(rows: pd.DataFrame, measure: str) -> Chart:
    """A panel for each setting, with a mark for each method and data set."""
    values = by_method(rows, measure).clip(_LEAST)
    settings = medians(values).index
    style = looks(METHODS)
    alt = f"{_LABELS[measure]} of each method in each country-year, with a panel for each setting."
    n_counts = len(settings) // len(_PAIRS)
    with canvas(alt, len(_PAIRS), n_counts, height=8.4, sharex=True, sharey=True) as (figure, axes):
        for panel, setting, title in zip(axes, settings, labels(settings), strict=True):
            for place, (method, years) in enumerate(values.loc[setting].items()):
                strip(panel, place, years, style[method]["color"], size=3)
            panel.set_title(title)
        axes[0].set_yticks(range(len(style)), [look["label"] for look in style.values()])
        axes[0].invert_yaxis()
        logarithmic(axes[0], "x")
        figure.supxlabel(_LABELS[measure], fontsize="medium")
        return figure


def _in_order(by_setting: pd.DataFrame) -> pd.DataFrame:
    return by_setting.sort_index(ascending=[False, False, True])
