"""The tables of the chapter on networks, from what `benchmarks/networks.py` has recorded."""

import logging
import warnings
from typing import Any

import pandas as pd

from .records import recorded


def quieten_pypsa() -> None:
    """Keep PyPSA's log, and its notes on later versions, off the page."""
    logging.disable(logging.INFO)
    warnings.simplefilter("ignore", FutureWarning)
    warnings.filterwarnings("ignore", "Some prices are NaN")  # the chapter shows costs alone


class Study:
    """The record, and a sentence that says where it comes from."""

    def __init__(self) -> None:
        record = recorded("networks")
        self.parts = record["parts"]
        versions = ", ".join(f"{name} {number}" for name, number in record["versions"].items())
        self.stamp = f"Recorded on {record['date']} ({record['machine']}), with {versions}."

    def ways(self) -> pd.DataFrame:
        """On the seven countries: how far above the proven lower bound each way's plan costs, in per cent."""
        ours = self.parts["seven countries"]["ours"]["answer"]
        ways = pd.DataFrame(self.parts["usual ways"]).T
        # A later round may only prove the plan of an earlier one.
        planned = min(ours["rounds"], key=lambda found: found["upper"])
        ways.loc["refine_network"] = {"n_steps": planned["n_steps"], "resized": planned["upper"]}
        above = 100 * (ways[["real", "resized"]] / ours["lower"] - 1)
        above.columns = ["As planned (%)", "Resized (%)"]
        above.insert(0, "Steps of the plan", ways["n_steps"].map("{:,.0f}".format))
        return above.rename_axis("Way")

    def speed(self, parts: list[str]) -> pd.DataFrame:
        """A column for each network: the seconds and the memory of each side."""
        return pd.DataFrame(
            {name[0].upper() + name[1:]: _column(self.parts[name]) for name in parts if name in self.parts}
        )

    def headline(self) -> str:
        """What the rounds save on the seven countries, and what the solver saves."""
        sides = self.parts["seven countries"]
        return (
            f"In a recorded run on seven countries, the rounds prove {100 * sides['ours']['asked']:g} % "
            f"in {sides['ours']['seconds']:.0f} s. The same solver needs {_seconds(sides['whole'])} s for the whole "
            f"network, but is as close after {_seconds_to_the_gap(sides['whole'])} s. "
            f"HiGHS's HiPO needs {_seconds_to_the_gap(sides['hipo'])} s to come as close."
        ).replace("> ", "over ")


def _column(sides: dict[str, Any]) -> dict[str, str]:
    ours, whole, hipo = sides["ours"], sides["whole"], sides["hipo"]
    column = {
        "Gap asked for (%)": f"{100 * ours['asked']:g}",
        "The rounds (s)": _seconds(ours),
        "The whole, on our solver (s)": _seconds(whole),
        "Of that, until it is as close (s)": _seconds_to_the_gap(whole),
    }
    if "piqp" in sides:
        column["The whole, on PIQP (s)"] = _seconds(sides["piqp"])
    return column | {
        "HiPO, until it is as close (s)": _seconds_to_the_gap(hipo),
        "Times sooner than the whole ends": _figure(whole["seconds"] / ours["seconds"], whole["stopped"], 1),
        "Times sooner than it is as close": _figure(_until_close(whole) / ours["seconds"], not whole["at_gap"], 1),
        "The rounds (MB)": _figure(ours["megabytes"]),
        "The whole, on our solver (MB)": _figure(whole["megabytes"], whole["stopped"]),
        "HiPO (MB)": _figure(hipo["megabytes"], hipo["stopped"]),
    }


def _seconds(run: dict[str, Any]) -> str:
    return _figure(run["seconds"], run["stopped"])


def _until_close(run: dict[str, Any]) -> float:
    """The seconds until a solver was within the gap, or else until it was stopped."""
    return run.get("at_gap") or run["seconds"]


def _seconds_to_the_gap(run: dict[str, Any]) -> str:
    return _figure(_until_close(run), is_least=run["stopped"] and not run.get("at_gap"))


def _figure(value: float, is_least: bool = False, places: int = 0) -> str:
    return f"{'> ' if is_least else ''}{value:,.{places}f}"
