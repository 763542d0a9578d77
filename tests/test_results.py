"""What results show of themselves: summaries, figures, tables and the report."""

import re
import subprocess
import sys

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from makers import hours, random_series, seeds, systems

import chronocem as cc
from chronocem.cli import main

GAS = cc.System({"gas": cc.Dispatchable(investment=1000, lifetime=10, running_cost=2, initial=5)})


def texts(figure):
    figure.draw_without_rendering()
    return " ".join(text.get_text() for text in figure.findobj(mpl.text.Text))


def test_labels_of_any_kind_give_their_clusters_means():
    series = hours(x=[1, 2, 10, 20, 3, 6])
    aggregation = cc.Aggregation.from_labels(series, ["low", "high", "low"], period=2)
    assert aggregation.labels.tolist() == [0, 1, 0]
    assert aggregation.representatives["x"].tolist() == [2, 4, 10, 20]


def test_an_aggregation_from_labels_can_be_saved(month, tmp_path):
    aggregation = cc.Aggregation.from_labels(month, pd.Series(np.arange(28) % 3 - 1))
    aggregation.save(tmp_path / "a.json")
    assert cc.Aggregation.load(tmp_path / "a.json") == aggregation


@pytest.mark.parametrize(
    ("labels", "cause"),
    [([0, 1], "28 periods"), ([0] * 27 + [np.nan], "period 27"), (np.zeros((28, 2)), "shape"), (None, "None")],
)
def test_bad_labels_are_refused(month, labels, cause):
    with pytest.raises(cc.InputError, match=cause):
        cc.Aggregation.from_labels(month, labels)


def test_accuracy_by_hand():
    series = hours(x=[0, 2, 4, 10], y=[1, 1, 1, 1])
    aggregation = cc.Aggregation.from_labels(series, [0, 0, 1, 1], period="hour")
    fit = aggregation.accuracy(series[["y", "x"]])
    assert fit.loc["x"].tolist() == pytest.approx([100 * (5 / 14) ** 0.5, 0, -30])
    assert fit.loc["y"].tolist() == [0, 0, 0]
    with pytest.raises(cc.InputError, match="no column 'z'"):
        aggregation.accuracy(series.assign(z=1))


def test_a_summary_by_hand():
    summary = cc.solve(hours(demand=[10, 20]), GAS).summary
    energy = 15 * 8760
    assert summary.loc["gas"].tolist() == pytest.approx([20, 15, 1500 + 2 * energy, energy, energy / 20])


@settings(max_examples=20)
@given(seeds, systems())
def test_the_summary_s_costs_add_up_to_the_plan_s(seed, system):
    years, chances = [random_series(seed, 48), random_series(seed + 1, 24)], [0.8, 0.2]
    plan = cc.solve([cc.aggregate(y, "tkm", n_clusters=2, period=12) for y in years], system, probabilities=chances)
    for each in (plan, cc.replay(plan, years, probabilities=chances)):
        total = each.summary["cost"].sum() + system.shedding_cost * each.unserved
        assert total == pytest.approx(each.cost, rel=1e-5, abs=10)


def test_a_small_system_prints_in_kilowatts():
    plan = cc.solve(hours(demand=[0.0002, 0.0004]), GAS.replace("gas", initial=0))
    assert "0.400 kW" in str(plan)
    assert "(kW)" in plan._repr_html_()
    assert "(kW)" in texts(plan.plot())


@pytest.fixture(scope="module")
def results(year):
    series = year[: 40 * 24]
    days = cc.aggregate(series, "ckm", n_clusters=4)
    return series, days, cc.solve(days), cc.refine([series[:100], series[100:]], gap=0.05)


@pytest.mark.parametrize("window", [{}, {"start": "2030-01-10", "end": "2030-01-11"}])
def test_every_kind_of_plot_draws_and_leaves_matplotlib_alone(results, window):
    import matplotlib.pyplot as plt

    series, days, plan, refined = results
    figures = [days.plot(series, kind, **window) for kind in ("series", "duration", "calendar")]
    figures += [plan.plot(kind, **window) for kind in ("dispatch", "capacities", "levels", "prices")]
    figures += [refined.plot(kind, year=1, **window) for kind in ("bounds", "segments")]
    assert all(isinstance(figure, mpl.figure.Figure) and texts(figure) for figure in figures)
    assert not plt.get_fignums()
    assert mpl.rcParams["axes.grid"] is False


def test_a_window_shows_its_hours(results):
    plan = results[2]
    (line,) = plan.plot(start="2030-01-10", end="2030-01-11").axes[0].lines
    assert line.get_ydata()[:-1] == pytest.approx(plan.dispatch["demand"][9 * 24 : 11 * 24] / 1000)
    for bad in ({"start": "2031"}, {"end": "soon"}, {"kind": "pie"}, {"year": 1}):
        with pytest.raises(cc.InputError, match=next(iter(bad))):
            plan.plot(**bad)


def test_a_count_draws_its_trace(month):
    count = cc.emsc(month, rule="plateau", period="day", full=True)
    assert count.plot(start=3, end=5).axes[0].lines[0].get_xdata().tolist() == [3, 4, 5]
    assert "β = 0.9" in texts(count.plot("ratios"))
    assert "silhouette" in texts(cc.silhouette(month, period="day").plot())


@pytest.mark.slow
def test_a_notebook_shows_a_figure_once():
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    from chronocem.compendium import kernel

    draw = "cc.solve(cc.load('synthetic')[:24]).plot()"
    cells = ["import chronocem as cc", draw, "import matplotlib.pyplot as plt; plt.plot([1]); plt.close()", draw]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    with kernel.own_kernel({}):
        nbclient.execute(notebook, kernel_name=kernel.KERNEL)
    assert [sum("image/png" in o.get("data", {}) for o in cell.outputs) for cell in notebook.cells] == [0, 1, 0, 1]


def test_results_are_tables_in_a_notebook(results, month):
    counts = cc.emsc(month, rule="plateau"), cc.silhouette(month)
    for result in (*results[1:], *counts, cc.System.paper(), cc.load_case(month)):
        assert "<table" in result._repr_html_()
    assert "only a replay" in results[2]._repr_html_()


def test_a_report_stands_alone_and_escapes_names(tmp_path):
    plan = cc.solve(hours(demand=[10, 20]), cc.System({"=<b>$x$": GAS["gas"]}))
    plan.export(tmp_path / "new" / "out")
    report = (tmp_path / "new" / "out" / "report.html").read_text(encoding="utf-8")
    assert "264,300 €" in report
    assert "<b>" not in report
    assert {address[:14] for address in re.findall(r'(?:src|href)="([^"]*)', report)} == {"data:image/png"}
    assert pd.read_csv(tmp_path / "new" / "out" / "capacities.csv")["technology"].tolist() == ["'=<b>$x$"]


@pytest.mark.parametrize(("how", "words"), [("--clusters 2", "model expected"), ("--refine", "optimum costs between")])
def test_plan_writes_what_the_fleet_really_does(month, tmp_path, how, words):
    month[:96].to_csv(tmp_path / "days.csv")
    assert main(["plan", str(tmp_path / "days.csv"), *how.split(), "--out", str(tmp_path)]) == 0
    assert pd.read_csv(tmp_path / "dispatch.csv")["demand"].to_numpy() == pytest.approx(month["demand"][:96])
    real = cc.replay(pd.read_csv(tmp_path / "capacities.csv", index_col=0)["capacity"], month[:96])
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"This fleet costs {real.cost / 1e6:,.2f} M€" in report
    assert words in report


def test_an_unusable_folder_is_refused_before_the_solve(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["plan", "synthetic", "--out", str(tmp_path / "file")]) == 2
    assert capsys.readouterr().out == ""


def test_auto_falls_back_and_says_why(monkeypatch, tmp_path, year):
    monkeypatch.setenv("CHRONOCEM_DATA", str(tmp_path))
    with pytest.warns(UserWarning, match="(?s)synthetic year.*CHRONOCEM_OFFLINE"):
        assert cc.load_case("auto").series.equals(year)


def test_auto_is_the_case_study_where_that_can_be_had(case_study):
    assert cc.load("auto").equals(case_study)
    assert list(cc.weather_years("auto")) == ["2015", "2016", "2017", "2018", "2019"]


@pytest.mark.slow
def test_a_type_checker_sees_the_signatures(tmp_path):
    pytest.importorskip("mypy", reason="needs the dev extra")
    (tmp_path / "use.py").write_text("import chronocem as cc\n" + "".join(f"reveal_type(cc.{n})\n" for n in cc.__all__))
    command = [sys.executable, "-m", "mypy", "--no-site-packages", "--ignore-missing-imports", "use.py"]
    where = {"MYPYPATH": cc.__path__[0].removesuffix("chronocem")}
    printed = subprocess.run(command, cwd=tmp_path, env=where, capture_output=True, text=True).stdout
    assert printed.count('Revealed type is "def (') == len(cc.__all__)
