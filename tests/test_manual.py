"""The examples in the README and the manual, run as written."""

import re
import shlex

import pytest

import chronocem as cc
from chronocem.cli import main
from chronocem.files import PROJECT

PAGES = {path.name: path.read_text(encoding="utf-8") for path in [PROJECT / "README.md", *PROJECT.glob("book/*.md")]}


def blocks(text, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text)


COMMANDS = [
    line for text in PAGES.values() for block in blocks(text, "sh") for line in block.splitlines()
    if re.match("chronocem (read|plan|aggregate)", line)
]  # fmt: skip
WITH_PYTHON = [
    pytest.param(name, marks=[pytest.mark.slow] if name == "pypsa.md" else [])
    for name in sorted(PAGES)
    if blocks(PAGES[name], "python")
]


@pytest.fixture
def downloads(tmp_path, monkeypatch, year):
    """Made-up files in the layouts of ENTSO-E and Renewables.ninja, and the manual's case file."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYPSA_GENERAL__ALLOW_NETWORK_REQUESTS", "false")
    weeks = year[24 * 70 : 24 * 105]  # across the spring clock change
    local = weeks.index.tz_convert("Europe/Brussels")
    starts, ends = (times.strftime("%d.%m.%Y %H:%M") for times in (local, local.shift(1, "h")))
    load = (
        weeks[["demand", "demand"]]
        .round()
        .set_axis(["Day-ahead Total Load Forecast [MW]", "Actual Total Load [MW]"], axis=1)
    )
    load.set_axis(starts + " - " + ends).to_csv("load.csv", index_label="Time (CET/CEST)", quoting=1)
    for name, output in (("wind", 1000 * weeks["wind"]), ("pv", weeks["solar"])):
        table = output.round(3).to_csv(header=["electricity"], date_format="%Y-%m-%d %H:%M")
        (tmp_path / f"{name}.csv").write_text(f"# Made up\n# Units: time in UTC, electricity in kW\n{table}")
    (tmp_path / "my-case.toml").write_text(blocks(PAGES["own-data.md"], "toml")[0], encoding="utf-8")


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize("name", WITH_PYTHON)
def test_python_examples_run(name, downloads, capsys):
    code = "\n".join(blocks(PAGES[name], "python"))
    if "import pypsa" in code:
        pytest.importorskip("pypsa", reason="needs the pypsa extra")
    exec(code, {})
    assert re.search(r"\d", capsys.readouterr().out)


@pytest.mark.slow
@pytest.mark.parametrize("line", sorted(set(COMMANDS)))
def test_commands_run(line, downloads, request):
    if "spain" in line:
        request.getfixturevalue("case_study")
    assert main(shlex.split(line, comments=True)[1:]) == 0


def test_the_api_page_has_every_public_name():
    assert sorted(re.findall(r"\.\. auto\w+:: (\w+)", PAGES["api.md"])) == cc.__all__
