"""Time `refine_network` beside its own solve of the whole, and beside PyPSA on HiPO. Record `data/networks.json`.

The sides run in turn. Each is a process of its own that may use every core, and is timed by the clock.
"""

import argparse
import contextlib
import datetime
import json
import math
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import psutil

import chronocem as cc
from chronocem.beyond.networks.access import open_network
from chronocem.beyond.networks.loads import copy_with_shedding
from chronocem.files import DATA
from chronocem.jobs.timings import machine
from chronocem.publishing import publish

GAP, SHEDDING_COST = 0.005, 3000
COUNTRIES = ("france", "spain", "germany", "belgium", "switzerland", "italy", "uk")
SIDE = Path(__file__).with_name("network_side.py")
RECORD = DATA / "networks.json"
#: The lines in which an iteration shows its primal and its dual cost.
OF_HIPO = re.compile(r"\s*\d+\*?\s+(\S+e[+-]\d+)\s+(\S+e[+-]\d+)\s")
OF_STAIRCASE = re.compile(r"cost (\S+), bound (\S+),")
Sides = Iterator[tuple[str, dict[str, Any]]]


class Run:
    """What one side has printed so far. `cost` is the size of the optimum, of which HiPO shows only a part."""

    def __init__(self, gap: float, cost: float) -> None:
        self.gap = gap
        self.cost = cost
        self.start = math.inf
        self.found: dict[str, Any] = {}

    def seconds(self) -> float:
        return round(time.time() - self.start, 1) if self.start < math.inf else 0

    def read(self, line: str) -> None:
        if line.startswith("START"):
            self.start = float(line.split()[1])
        elif line.startswith("ANSWER"):
            self.found |= {"answer": json.loads(line.removeprefix("ANSWER")), "seconds": self.seconds()}
        elif line.startswith("Round"):
            self.found.setdefault("round_seconds", []).append(self.seconds())
        elif costs := OF_HIPO.match(line):
            self._note_gap(abs(float(costs[1]) - float(costs[2])) / self.cost)
        elif costs := OF_STAIRCASE.match(line):
            self._note_gap(abs(1 - float(costs[2]) / float(costs[1])))

    def _note_gap(self, gap: float) -> None:
        """`at_gap` is the time since which the solver's own two costs have been close enough."""
        since = self.found.get("at_gap") or self.seconds()
        self.found |= {"last_gap": gap, "at_gap": since if gap <= self.gap else None}


def watch(python: str, *call: Any, gap: float = GAP, cost: float = 1, patience: float = math.inf) -> dict[str, Any]:
    """A side's answer, seconds and peak memory. After `patience` seconds it is `stopped`."""
    run = Run(gap, cost)
    peak = 0
    with tempfile.NamedTemporaryFile("r") as log, open(log.name, "w") as out:
        process = psutil.Popen([python, "-u", SIDE, *map(str, call)], stdout=out)
        family = [process]
        while "answer" not in run.found and run.seconds() <= patience:
            has_ended = process.poll() is not None
            with contextlib.suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(one.memory_info().rss for one in family))
            for line in log.readlines():
                run.read(line)
            if has_ended and "answer" not in run.found:
                sys.exit(f"{call[0]} failed, as shown above. What came before is recorded.")
            time.sleep(0.1)
        for one in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                one.kill()
    return {"seconds": run.seconds(), "megabytes": round(peak / 1e6), "stopped": "answer" not in run.found} | run.found


def beside(path: Path, peers: str, patience: float, gap: float = GAP, with_piqp: bool = False) -> Sides:
    """Our run, and then each other side's, which is stopped at `patience` times our time."""
    ours = watch(sys.executable, "refine", path, gap)
    lower, upper = ours["answer"]["lower"], ours["answer"]["upper"]
    assert ours["answer"]["gap"] <= gap
    yield "ours", ours | {"asked": gap}
    limits = {"gap": gap, "cost": upper, "patience": patience * ours["seconds"]}
    for name, solver in {"whole": "auto", "piqp": "piqp"}.items():
        if solver == "auto" or with_piqp:
            whole = watch(sys.executable, "whole", path, gap, solver, **limits)
            assert whole["stopped"] or max(lower, whole["answer"]["lower"]) <= min(upper, whole["answer"]["upper"])
            yield name, whole
    hipo = watch(peers, "hipo", path, **limits)
    assert hipo["stopped"] or lower * (1 - 1e-6) <= hipo["answer"] <= upper * (1 + 1e-6)
    yield "hipo", hipo


def usual_ways(path: Path, peers: str) -> Sides:
    """PyPSA's own reductions, each solved to 0.1 %, replayed, and resized."""
    reduced = path.with_name("reduced.nc")
    for name, way in (("3-hourly means", "3h"), ("365 of tsam's segments", 365), ("1,460 of tsam's segments", 1460)):
        watch(peers, "reduce", path, way, reduced)
        yield name, watch(sys.executable, "replay", path, reduced, SHEDDING_COST)["answer"]


def parts_in(folder: Path, options: argparse.Namespace) -> dict[str, Sides]:
    """Each part of the record. Its network is written to `folder`, and nothing runs until its sides are asked for."""
    seven = folder / "seven.nc"
    cc.example_network("case-study", 7).export_to_netcdf(seven)
    parts = {"seven countries": beside(seven, options.peers, options.patience)}
    parts["usual ways"] = usual_ways(seven, options.peers)
    for source in options.networks:
        path = folder / f"own-{source.name}"
        copy_with_shedding(open_network(source), options.shedding_cost).export_to_netcdf(path)
        parts[source.stem] = beside(path, options.peers, options.patience, options.gap)
    # Eight weeks of spring. Past seven nodes, the countries come again with the weather of 2018.
    sources = {name: f"{name}-2017" for name in COUNTRIES} | {f"{name} 2018": f"{name}-2018" for name in COUNTRIES}
    weeks = [(name, cc.load(source)[168 * 9 : 168 * 17]) for name, source in sources.items()]
    for count in (3, 7, 14):
        path = folder / f"{count}.nc"
        cc.example_network(dict(weeks[:count])).export_to_netcdf(path)
        parts[f"{count} nodes"] = beside(path, options.peers, options.patience, with_piqp=True)
    return parts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peers", help="the Python of the environment with tsam, PyPSA and HiPO")
    parser.add_argument("networks", nargs="*", type=Path, help="further networks to time")
    parser.add_argument("--gap", type=float, default=GAP, help="for those further networks")
    parser.add_argument("--shedding-cost", type=float, help="for those further networks")
    parser.add_argument("--only", nargs="+", metavar="PART", help="'seven countries', 'usual ways', '3 nodes', ...")
    parser.add_argument("--patience", type=float, default=5, help="stop each other side at so many times our time")
    options = parser.parse_args()
    versions = {name: version(name) for name in ("pypsa", "piqp")} | watch(options.peers, "versions")["answer"]
    stamp = {"date": datetime.date.today().isoformat(), "machine": machine(), "versions": versions}
    recorded = json.loads(RECORD.read_text(encoding="utf-8"))["parts"] if RECORD.is_file() else {}
    with tempfile.TemporaryDirectory() as folder:
        parts = parts_in(Path(folder), options)
        for part in options.only or parts:
            recorded[part] = {}
            for name, found in parts[part]:
                print(part, name, found, flush=True)
                recorded[part][name] = found
            record = stamp | {"shedding_cost": SHEDDING_COST, "parts": recorded}
            publish({RECORD: json.dumps(record, indent=1).encode() + b"\n"})


if __name__ == "__main__":
    main()
