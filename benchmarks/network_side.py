"""One run of `networks.py`, in our environment or in the peers'. Imports and reading the file are not timed."""

import json
import logging
import os
import sys
import time
import warnings
from importlib.metadata import version
from typing import Any
from unittest import mock

import pypsa


def started(path: str) -> Any:
    network = pypsa.Network(path)
    print("START", time.time())
    return network


def cost(network: Any) -> float:
    return network.objective + network.objective_constant


def show_log(level: int) -> None:
    logging.getLogger("chronocem").addHandler(logging.StreamHandler(sys.stdout))
    logging.getLogger("chronocem").setLevel(level)


def proof(result: Any) -> dict[str, Any]:
    rounds = json.loads(result.history[["n_steps", "lower", "upper"]].to_json(orient="records"))
    return {"lower": result.lower, "upper": result.upper, "gap": result.gap, "rounds": rounds}


def refine(path: str, gap: str) -> dict[str, Any]:
    from chronocem import refine_network

    show_log(logging.INFO)
    return proof(refine_network(started(path), gap=float(gap)))


def whole(path: str, gap: str, solver: str) -> dict[str, Any]:
    """It is solved in this process, so that the solver's iterations show in the log. That only saves it time."""
    from chronocem import refine_network
    from chronocem.beyond.networks.solver.worker import Worker

    show_log(logging.DEBUG)
    with mock.patch.object(Worker, "run", lambda _, is_long, function, *arguments: function(*arguments)):
        return proof(refine_network(started(path), gap=float(gap), segments=False, solver=solver))


def hipo(path: str) -> float:
    network = started(path)
    options = {"solver": "hipo", "run_crossover": "off", "threads": os.cpu_count()}
    assert network.optimize(io_api="direct", solver_options=options) == ("ok", "optimal")
    return cost(network)


def reduce(path: str, way: str, out: str) -> None:
    temporal = started(path).cluster.temporal
    (temporal.segment(int(way)) if way.isdigit() else temporal.resample(way)).export_to_netcdf(out)


def replay(path: str, reduced: str, shedding_cost: str) -> dict[str, float]:
    import chronocem as cc

    plan = cc.refine_network(started(reduced), gap=0.001).network
    network = pypsa.Network(path)
    real = cc.replay_network(network, plan, shedding_cost=float(shedding_cost))
    resized = cc.replay_network(network, plan, resize=True)
    return {
        "n_steps": len(plan.snapshots),
        "expected": cost(plan),
        "real": cost(real),
        "unserved": float(real.generators_t.p.filter(like="shedding").sum(axis=None)),
        "resized": cost(resized),
    }


def versions() -> dict[str, str]:
    return {name: version(name) for name in ("highspy", "tsam")}


if __name__ == "__main__":
    warnings.simplefilter("ignore", FutureWarning)
    logging.basicConfig(level=logging.ERROR, handlers=[logging.NullHandler()])
    print("ANSWER", json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
