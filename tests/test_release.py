"""For each release, a script written for it, and the files that the script saved there."""

import json
import runpy
from pathlib import Path

import pandas as pd
import pytest

import chronocem as cc

FIRST = Path(__file__).parent / "stored" / "release-0.1.0"
SECOND = FIRST.with_name("release-0.2.0")
SAVED = ["aggregation", "eahcm", "ctpc", "chc", "mmda"]


@pytest.mark.filterwarnings("ignore:.*Spain's", "ignore:Left out")
def test_the_first_script_gives_the_same_results_and_files(tmp_path):
    found = runpy.run_path(str(FIRST / "script.py"))["run"](tmp_path)
    then = json.loads((FIRST / "results.json").read_text())
    assert found == {name: pytest.approx(values, rel=1e-5, abs=1e-3) for name, values in then.items()}
    for name in ("representatives.csv", "weights.csv", "calendar.csv"):
        old = pd.read_csv(FIRST / name)
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / name).iloc[:, : old.shape[1]], old)
    for name in SAVED:
        old, new = (json.loads((folder / f"{name}.json").read_text()) for folder in (FIRST, tmp_path))
        assert new | {"representatives": None} == old | {"representatives": None}


@pytest.mark.parametrize("name", SAVED)
def test_its_aggregations_open_and_fit_their_series(name):
    saved = cc.Aggregation.load(FIRST / f"{name}.json")
    series = cc.load(FIRST / "series.csv", demand_scale=1 if name == "aggregation" else 1.1)
    pd.testing.assert_frame_equal(saved.reconstruct(), saved.apply(series).reconstruct(), check_freq=False)


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(SECOND / "script.py"))


def stored(name):
    return json.loads((SECOND / f"{name}.json").read_text())


@pytest.mark.filterwarnings("ignore:.*Spain's", "ignore:refine stopped")
def test_the_second_script_gives_the_same_results_and_files(script, tmp_path):
    found = script["run"](tmp_path)
    assert found == {name: pytest.approx(values, rel=1e-5, abs=1e-3) for name, values in stored("results").items()}
    tables = [path.relative_to(SECOND) for path in SECOND.rglob("*.csv")]
    assert len(tables) == 7
    for table in tables:
        old = pd.read_csv(SECOND / table)
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / table)[old.columns], old, rtol=1e-4)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_its_network_is_planned_as_it_was(script):
    pytest.importorskip("pypsa")
    costs, (lower, upper), columns = script["run_network"]()
    then = stored("network")
    assert costs == pytest.approx(then["costs"], rel=1e-4)
    optimum = then["costs"][0]
    assert lower <= optimum * (1 + 1e-6)
    assert optimum * (1 - 1e-6) <= upper <= optimum * 1.01
    assert set(then["history"]) <= set(columns)


def test_every_name_and_parameter_that_it_could_use_is_still_there(script):
    now = script["interface"]()
    for name, parameters in stored("interface").items():
        by_position = [parameter for parameter in parameters if not parameter.startswith("*")]
        assert now[name][: len(by_position)] == by_position, name
        assert {parameter.lstrip("*") for parameter in parameters} <= {own.lstrip("*") for own in now[name]}, name


@pytest.mark.parametrize("name", ["kept-means", "extremes", "typical-days", "real-days"])
def test_its_aggregations_open_whole(name, tmp_path):
    saved = cc.Aggregation.load(SECOND / f"{name}.json")
    series = cc.load(SECOND / "case.toml")
    pd.testing.assert_frame_equal(saved.reconstruct(), saved.apply(series).reconstruct(), check_freq=False)
    saved.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == stored(name)
