"""One look for every figure: a method or a technology keeps its colour throughout the book."""

import base64
import contextlib
import io
import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import matplotlib as mpl
import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

#: The keywords of matplotlib's `plot` that draw one method.
Look = dict[str, Any]

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
SKY = "#56B4E9"
PINK = "#CC79A7"
GREY = "#8A8A8A"
INK = "#1A1A1A"
#: Each method's colour and marker.
_METHODS = {
    "eahcm": (RED, "o"),
    "ctpc": (BLUE, "s"),
    "tkm": (GREEN, "^"),
    "ckm": (ORANGE, "v"),
    "chc": (SKY, "D"),
    "mkma": (PINK, "P"),
    "mmda": (GREY, "X"),
}
_SERIES = {"demand": INK, "wind": SKY, "solar": ORANGE, "hydrogen": GREEN, "intraday": PINK, "interday": BLUE}
#: For any other method or technology.
_SPARE = ("#882255", "#999933", "#332288", "#44AA99", "#AA4499", "#661100", "#117733", "#DDCC77")
#: A window of more hours is drawn by the day, or as a heat map.
MOST_HOURS = 31 * 24
STYLE: dict[Any, Any] = {
    "figure.figsize": (7.4, 3.4),
    "figure.constrained_layout.use": True,
    "font.size": 10.5,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": f"cycler(color={[*_SERIES.values(), RED, GREY]})",
    "grid.color": "#E8E8E8",
    "legend.frameon": False,
    "text.parse_math": False,  # names come from users' files
}


class Chart(Figure):
    """A figure that pyplot does not know of, so a notebook shows it once: as the value of a cell."""

    alt = ""

    def png(self) -> str:
        """The picture, in base 64."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=170, metadata={"Software": None})
        return base64.b64encode(buffer.getvalue()).decode()

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, Any]]:
        data = {"image/png": self.png()}
        metadata = {"image/png": {"width": round(100 * self.get_figwidth())}, "alt": self.alt}
        return data, metadata


@contextlib.contextmanager
def canvas(alt: str, rows: int = 1, columns: int = 1, height: float = 3.4, **options: Any) -> Iterator[Any]:
    """A figure as wide as the page, and a flat array of its axes. The house style holds only inside."""
    with mpl.rc_context(STYLE):
        figure = Chart((7.4, height))
        figure.alt = alt
        yield figure, figure.subplots(rows, columns, squeeze=False, **options).ravel()


def looks(methods: Iterable[str]) -> dict[str, Look]:
    """The keywords that draw each method. Those that are not the paper's get stars."""
    others = itertools.cycle((INK, *_SPARE))
    found = {}
    for method in methods:
        if method in _METHODS:
            colour, marker = _METHODS[method]
            found[method] = {"color": colour, "marker": marker, "markersize": 6, "label": method.upper()}
        else:
            found[method] = {"color": next(others), "marker": "*", "markersize": 11, "label": method}
    return found


def colours(names: Iterable[Any]) -> dict[Any, str]:
    """A colour for each technology or series."""
    others = itertools.cycle(_SPARE)
    return {name: _SERIES.get(name) or next(others) for name in names}


def legend(figure: Chart, columns: int = 4) -> Chart:
    """One legend above the axes, where it hides nothing."""
    entries: dict[str, Any] = {}  # by label, so that what is in several panels is listed once
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        place: Any = "outside upper center"  # matplotlib's versions type this differently
        figure.legend(entries.values(), entries, loc=place, ncols=columns, columnspacing=1.3, handlelength=1.6)
    return figure


def dates(axes: Any, zone: Any = None) -> None:
    """Short date labels along the bottom."""
    locator = mdates.AutoDateLocator(zone, minticks=3, maxticks=9)
    # For ticks that are years, months, days, hours, minutes or seconds apart.
    formats = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S.%f"]
    at_a_new_year_month_or_day = ["", "%Y", "%d %b", "%d %b", "%d %b", "%d %b"]
    labels = mdates.ConciseDateFormatter(
        locator, zone, formats, zero_formats=at_a_new_year_month_or_day, show_offset=False
    )
    axes.xaxis.set(major_locator=locator, major_formatter=labels)
    axes.margins(x=0)


def logarithmic(axes: Any, which: str = "y") -> None:
    """A logarithmic axis with plain numbers. Call it once the data is drawn."""
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=_ticks_in_a_decade(low, high)))
    axis.set(major_formatter=FuncFormatter(lambda value, _: f"{value:,g}"), minor_formatter=NullFormatter())


def _ticks_in_a_decade(low: float, high: float) -> tuple[int, ...]:
    """The fewer decades an axis spans, the more ticks each of them gets."""
    if high > 300 * low:
        return (1,)
    if high > 30 * low:
        return (1, 3)
    return (1, 2, 5)


def strip(axes: Any, place: int, values: pd.Series, colour: str, size: float) -> None:
    """A row of marks at the height `place`, with a black line at their median."""
    if len(values):
        heights = place + np.linspace(-0.2, 0.2, len(values))  # so that equal values do not hide each other
        axes.plot(values, heights, "o", color=colour, markersize=size, alpha=0.6)
        axes.vlines(values.median(), place - 0.4, place + 0.4, color=INK, zorder=3)


def held(hours: Any) -> Any:
    """Hourly values with the last repeated at its end, so that drawn as steps every hour has its width."""
    return pd.concat([hours, hours.iloc[-1:].shift(1, freq="h")])


def heat_map(axes: Any, hours: pd.Series, label: str, **colouring: Any) -> None:
    """A column for each day and a row for each hour of it, with a colour bar."""
    hours = hours.asfreq("h")  # a missing 29 February stays blank
    # Blank hours fill up the first and the last day.
    before = hours.index[0].hour
    after = -(before + len(hours)) % 24
    days = np.pad(hours.to_numpy(float), (before, after), constant_values=np.nan).reshape(-1, 24)
    first = mdates.date2num(hours.index[0]) - before / 24
    extent = (first, first + len(days), 0, 24)
    image = axes.imshow(days.T, origin="lower", extent=extent, aspect="auto", interpolation="nearest", **colouring)
    axes.figure.colorbar(image, label=label, pad=0.01, aspect=10, format="{x:,g}")
    axes.set(yticks=[0, 6, 12, 18, 24], ylabel="Hour of the day")
    axes.grid(False)
