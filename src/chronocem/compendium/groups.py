"""Run groups of chapters side by side, so that no core waits while a chapter starts, draws or solves one model."""

import queue
import threading
from collections.abc import Callable, Container, Mapping
from typing import TypeVar

import joblib

Result = TypeVar("Result")
#: Each group may start a worker on every core, so more groups at a time would only take more memory.
_MOST_AT_A_TIME = 2


def groups(takes: Mapping[str, Container[str]]) -> list[list[str]]:
    """The chapters, given with their parameters, in groups that may run at the same time.

    Those that time the methods share most of their plans through the cache, so they form one group, and run one after
    another. That group takes longest, so it comes first. Every other chapter is a group of its own. Those that take
    `seeds` come last, since by then the cache holds many of their plans.
    """
    timing = [name for name, parameters in takes.items() if "repeats" in parameters]
    others = [name for name in takes if name not in timing]
    others.sort(key=lambda name: "seeds" in takes[name])
    return [timing, *([name] for name in others)]


def side_by_side(run: Callable[[str], Result], groups: list[list[str]]) -> dict[str, Result]:
    """`run(name)` for every name.

    After a failure no other starts, and it is raised once those under way have ended. Ctrl-C is raised at once.
    """
    results: dict[str, Result] = {}
    failures: list[BaseException] = []
    waiting: queue.SimpleQueue[list[str]] = queue.SimpleQueue()
    for group in groups:
        waiting.put(group)

    def work() -> None:
        while True:
            try:
                group = waiting.get_nowait()
            except queue.Empty:
                return
            for name in group:
                if failures:
                    return
                try:
                    results[name] = run(name)
                except BaseException as failure:
                    failures.append(failure)

    # Not a ThreadPoolExecutor, whose threads would keep an interrupted build alive.
    n_threads = min(joblib.cpu_count(), _MOST_AT_A_TIME)
    threads = [threading.Thread(target=work, daemon=True) for _ in range(n_threads)]
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    except KeyboardInterrupt as interrupt:
        failures.insert(0, interrupt)
    if failures:
        raise failures[0]
    return results
