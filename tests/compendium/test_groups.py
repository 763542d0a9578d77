import threading

import pytest

from chronocem.compendium import groups


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(groups.joblib, "cpu_count", lambda: 2)


def test_chapters_that_time_the_methods_share_a_group_and_those_that_reuse_their_plans_come_last():
    takes = {"a": ["dataset"], "b": ["seeds", "repeats"], "c": ["seeds"], "d": ["repeats"], "e": ["gap"]}
    assert groups.groups(takes) == [["b", "d"], ["a"], ["e"], ["c"]]


def test_two_groups_run_at_once_and_each_in_order():
    both, started = threading.Barrier(2, timeout=60), []

    def run(name):
        started.append(name)
        if name in "ac":
            both.wait()
        return name.upper()

    assert groups.side_by_side(run, [["a", "b"], ["c"], ["d"]]) == dict(zip("abcd", "ABCD", strict=True))
    assert set(started[:2]) == {"a", "c"}


def test_nothing_starts_after_a_failure(monkeypatch):
    monkeypatch.setattr(groups.joblib, "cpu_count", lambda: 1)
    started = []
    with pytest.raises(ZeroDivisionError):
        groups.side_by_side(lambda name: started.append(name) or 1 / 0, [["a", "b"], ["c"]])
    assert started == ["a"]
