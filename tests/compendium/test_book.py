import shutil
import subprocess
import sys
import warnings

import pytest

pytest.importorskip("jupyter_book", reason="needs the book extra")

import jupytext
import papermill

import chronocem as cc
from chronocem.compendium import book, kernel, website
from chronocem.compendium.parameters import declared, parse
from chronocem.compendium.repository import find_repository
from chronocem.files import PROJECT

CHAPTER = """# %% tags=["parameters"]
dataset = "auto"  # The data.

# %% [markdown]
# # One chapter

# %%
import pandas as pd
import chronocem as cc
from chronocem.compendium.chapter import Chapter
from chronocem.compendium.page import names, say, table

chapter = Chapter(globals(), "dataset")
table(pd.DataFrame({"=<b>x</b>": [1.25]}), "small", "A table.")

# %% tags=["answer"]
say(f"There are {len(cc.load(dataset))} hours of", names(["<i>[a](b)</i>"]))
"""
PARAMETERS = CHAPTER.split("# %% [markdown]")[0]


@pytest.fixture
def project(tmp_path, monkeypatch, empty_cache):
    """A book of one chapter, on a machine without the real series. No other test's chapter is in its cache."""
    monkeypatch.setenv("CHRONOCEM_DATA", str(tmp_path))
    monkeypatch.delenv("GITHUB_REPOSITORY", raising=False)
    shutil.copytree(PROJECT / "book" / "_static", tmp_path / "book" / "_static")
    shutil.copy(PROJECT / "_config.yml", tmp_path)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/index\nchapters:\n- file: notebooks/one\n")
    (tmp_path / "book" / "index.md").write_text("# Home\n")
    (tmp_path / "book" / "references.bib").touch()
    (tmp_path / "notebooks").mkdir()
    (tmp_path / "notebooks" / "one.py").write_text(CHAPTER)
    return tmp_path


def test_a_book_without_the_data_says_so(project, capsys):
    site = book.build(project / "out", {}, project)
    page = (site / "notebooks" / "one.html").read_text(encoding="utf-8")
    assert "synthetic" in capsys.readouterr().err
    assert page.index("There are 8760 hours") < page.index("this is the synthetic year")
    assert "<b>x" not in page
    assert "<i>[a" not in page
    assert "mybinder" not in page
    assert (site / "notebooks" / "one-small.csv").read_text() == ",'=<b>x</b>\n0,1.25\n"


def test_a_chapter_runs_again_only_if_it_or_its_data_changed(project, month, monkeypatch):
    ran = []
    monkeypatch.setattr(papermill, "execute_notebook", lambda notebook, *_, **__: ran.append(1) or notebook)
    monkeypatch.setattr(website, "render", lambda *parts: (parts[-1] / "html").mkdir() or parts[-1] / "html")
    counts = []
    for text, series in [(CHAPTER, month), (CHAPTER, month), (CHAPTER + "1", month), (CHAPTER, month / 2)]:
        (project / "notebooks" / "one.py").write_text(text)
        series.to_csv(project / "data.csv")
        book.build(project / "out", {"dataset": str(project / "data.csv")}, project)
        counts.append(len(ran))
    assert counts == [1, 1, 2, 3]


def test_a_failing_cell_names_its_notebook_and_cell(project):
    (project / "notebooks" / "one.py").write_text(PARAMETERS + "# %%\n1 / 0\n")
    with pytest.raises(book.BuildError, match=r"(?s)one\.py failed in code cell 2.*1 / 0.*ZeroDivisionError"):
        book.build(project / "out", {}, project)


@pytest.mark.slow
def test_a_warning_of_sphinx_fails_the_build(project):
    (project / "book" / "index.md").write_text("# Home\n[gone](nowhere.md)\n")
    with pytest.raises(book.BuildError, match="nowhere"):
        website.render(project, {"one": jupytext.reads(CHAPTER.replace('"answer"', ""), "py")}, {}, project / "scratch")


def test_a_folder_of_other_files_is_not_replaced(project):
    (project / "html").mkdir()
    (project / "html" / "mine.txt").write_text("keep")
    with pytest.raises(cc.InputError, match="another --out"):
        book.build(project, {}, project)


@pytest.mark.parametrize("exists", [True, False])
def test_a_site_behind_a_link_is_replaced_where_it_is(project, monkeypatch, exists):
    def render(*parts):
        (parts[-1] / "html").mkdir()
        for name in ("index.html", ".buildinfo"):
            (parts[-1] / "html" / name).write_text("new")
        return parts[-1] / "html"

    monkeypatch.setattr(papermill, "execute_notebook", lambda notebook, *_, **__: notebook)
    monkeypatch.setattr(website, "render", render)
    served, expected = project / "served", {"index.html": "new", ".buildinfo": "new"}
    if exists:
        served.mkdir()
        for name in ("index.html", "gone.html", ".buildinfo", ".git", "CNAME"):
            (served / name).write_text("old")
        expected |= {".git": "old", "CNAME": "old"}
    (project / "html").symlink_to(served)
    assert book.build(project, {}, project).is_symlink()
    assert {path.name: path.read_text() for path in served.iterdir()} == expected


def test_a_file_named_html_is_not_replaced(project):
    (project / "html").write_text("keep")
    with pytest.raises(cc.InputError, match="another --out"):
        book.build(project, {}, project)


def set_url(project, url):
    config = project / "_config.yml"
    config.write_text(config.read_text(encoding="utf-8").replace('url: ""', f"url: {url}"), encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("host", ["codeberg.org/a", "bitbucket.org/a", "example.org", "gitlab.example.org/a/b"])
def test_a_repository_on_any_host_is_linked(project, host):
    set_url(project, f"https://{host}/book.git")
    site = website.render(project, {"one": jupytext.reads("# %% [markdown]\n# # One", "py")}, {}, project / "scratch")
    assert f'href="https://{host}/book"' in (site / "book" / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("url", ["git@example.org:a/b.git", "example.org/a/b", "https://me:word@example.org/a", "7"])
def test_a_bad_repository_address_is_refused_before_any_chapter(project, url):
    set_url(project, url)
    with pytest.raises(cc.InputError, match=r"repository\.url"):
        book.build(project / "out", {}, project)
    assert not (project / "out").exists()


def test_a_chapter_knows_why_the_data_is_missing(project, monkeypatch, capsys):
    def fall_back(_):
        warnings.warn(f"{book.FALLBACK} The server said 429.", stacklevel=1)
        return "synthetic"

    (project / "notebooks" / "one.py").write_text(PARAMETERS + "# %%\nimport chronocem\nchronocem.load(dataset);\n")
    monkeypatch.setattr(book, "resolved", fall_back)
    monkeypatch.setattr(website, "render", lambda *parts: (parts[-1] / "html").mkdir() or parts[-1] / "html")
    book.build(project / "out", {}, project)
    assert "The server said 429." in (project / "out" / "executed" / "one.ipynb").read_text(encoding="utf-8")
    assert "The server said 429." in capsys.readouterr().err.splitlines()[-1]


def test_a_kernel_logs_its_errors_but_not_the_interrupt_before_its_shutdown(tmp_path, capfd):
    code = "get_ipython().kernel.log.error('A real fault')\n"
    code += "get_ipython().kernel.log.error('KeyboardInterrupt caught in kernel.')"
    with kernel.own_kernel({}):
        kernel.execute("one", jupytext.reads(PARAMETERS + f"# %%\n{code}\n", "py:percent"), tmp_path / "out.ipynb", {})
    printed = capfd.readouterr().err
    assert "A real fault" in printed
    assert "KeyboardInterrupt" not in printed


@pytest.mark.slow
def test_a_misspelt_parameter_lists_the_right_ones(tmp_path):
    command = [sys.executable, "-m", "chronocem", "book", "-p", "datset", "synthetic", "--out", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2
    assert "Did you mean 'dataset'" in done.stderr
    assert "repeats" in done.stderr


@pytest.mark.slow
def test_plain_papermill_also_refuses_a_misspelt_parameter(tmp_path):
    notebook = jupytext.read(PROJECT / "notebooks" / "emsc.py")
    with kernel.own_kernel({}), pytest.raises(papermill.PapermillExecutionError, match="Did you mean 'alpha'"):
        papermill.execute_notebook(notebook, tmp_path / "out.ipynb", {"alpa": 4}, kernel_name=kernel.KERNEL)


@pytest.mark.parametrize("path", sorted((PROJECT / "notebooks").glob("*.py")), ids=lambda path: path.stem)
def test_each_chapter_is_listed_and_opens_with_its_parameters(path):
    cell = jupytext.read(path).cells[0]
    parameters = declared(cell.source)
    assert path.stem in website.chapters(PROJECT)
    assert cell.metadata["tags"] == ["parameters"]
    assert all(comment for _, comment in parameters.values())
    assert "dataset" in parse({name: eval(value) for name, (value, _) in parameters.items()})


def test_buttons_follow_the_setting_or_github_actions(monkeypatch):
    monkeypatch.setenv("GITHUB_REPOSITORY", "owner/name")
    monkeypatch.setenv("GITHUB_SERVER_URL", "https://github.com")
    monkeypatch.setenv("GITHUB_SHA", "abc")
    links = website._links("cem", find_repository({"url": "", "branch": "main"}))
    assert "https://mybinder.org/v2/gh/owner/name/abc?urlpath=lab/tree/notebooks/cem.py" in links
    setting = {"url": "https://example.org/mine.git", "branch": "main"}
    assert find_repository(setting) == ("https://example.org/mine", "main")


@pytest.mark.slow
def test_only_one_chapter_runs_and_links_to_the_others_still_land(project, capsys):
    other = PARAMETERS + "# %% [markdown]\n# # Two\n\n# %%\n1 / 0\n\n# %% [markdown]\n# ## Far down\n"
    (project / "notebooks" / "two.py").write_text(other)
    (project / "_toc.yml").write_text((project / "_toc.yml").read_text() + "- file: notebooks/two\n")
    (project / "book" / "index.md").write_text("# Home\n% generated: proof\n[See](../notebooks/two.py#far-down)\n")
    site = book.build(project / "out", {}, project, only=["one"])
    assert "Chapter 1 of 1: one" in capsys.readouterr().err
    assert "There are 8760 hours" in (site / "notebooks" / "one.html").read_text(encoding="utf-8")
    for page in ("notebooks/two.html", "book/index.html"):
        assert "has not been run" in (site / page).read_text(encoding="utf-8")


def test_a_misspelt_chapter_names_the_right_one(tmp_path):
    with pytest.raises(cc.InputError, match="Did you mean 'start'"):
        book.build(tmp_path, {}, only=["stat"])
