"""Lay aggregations out as the model's time steps: durations, weights, and what follows what."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from chronocem.errors import InputError, choice, number
from chronocem.paper.clustering.aggregation import Aggregation, every_hour
from chronocem.paper.series.checks import HOURS_A_YEAR, check_demand_and_factors, hourly

from .system import Renewable, System

STORAGE = ("linked", "sequential")
Data: TypeAlias = pd.DataFrame | Aggregation | Sequence[pd.DataFrame | Aggregation]
MW_PER_GW = 1000
#: How far from 1 the probabilities may add up, so that thirds can be typed as decimals.
_ROUNDING = 1e-6


class Runs(NamedTuple):
    """Periods in a row with the same representative, under `linked` storage. Each array is by run."""

    last_step: np.ndarray  # of the representative
    length: np.ndarray  # in periods
    following: np.ndarray  # the number of the next run; a year's last is followed by its first


@dataclass(frozen=True, eq=False)
class Timeline:
    """The steps of all weather years, end to end. Each array is by step."""

    aggregations: list[Aggregation]
    is_list: bool  # whether results are by year, even for one
    years: list[range]  # the steps of each
    runs: Runs
    factors: dict[str, np.ndarray]  # ρ
    demand: np.ndarray  # GW
    duration: np.ndarray  # τ, in hours
    weight: np.ndarray  # ω
    yearly_hours: np.ndarray  # τ ω, scaled to a year and times the year's probability
    is_relative: np.ndarray  # whether its level counts from the start of its period
    previous: np.ndarray  # the step before it; a year's first follows its last
    carried: np.ndarray  # 1 if it starts from that step's level, 0 if from nothing
    last_step: np.ndarray  # of its period

    def step_of_hour(self, year: int) -> np.ndarray:
        """For each real hour of a weather year, the step that stands for it."""
        aggregation = self.aggregations[year]
        hours = aggregation.period_hours
        first_of_period = self.years[year].start + aggregation.labels * hours
        return np.add.outer(first_of_period, np.arange(hours)).ravel()


def as_years(data: Data) -> list[pd.DataFrame | Aggregation]:
    """One weather year, or several, as a list."""
    years = list(data) if isinstance(data, list | tuple) else [data]
    if not years:
        raise InputError("The list of weather years is empty.")
    return years


def check_probabilities(probabilities: Sequence[float] | None, n_years: int) -> np.ndarray:
    """One probability for each year: equal ones if none are given."""
    if probabilities is None:
        return np.full(n_years, 1 / n_years)
    if np.ndim(probabilities) != 1 or len(probabilities) != n_years:
        raise InputError(f"probabilities must be a list with one number for each of the {n_years} years.")
    checked = np.array([number("Each of the probabilities", p, most=1) for p in probabilities])
    if abs(checked.sum() - 1) > _ROUNDING:
        raise InputError(f"The probabilities add up to {checked.sum():g}, not to 1.")
    return checked / checked.sum()


def lay_out(data: Data, system: System, storage: str, probabilities: Sequence[float] | None) -> Timeline:
    """Check `data` against `system`, and lay it out."""
    linked = choice("storage", storage, STORAGE) == "linked"
    renewables = list(system.of_kind(Renewable))
    aggregations = [_as_aggregation(year) for year in as_years(data)]
    chances = check_probabilities(probabilities, len(aggregations))

    years = []
    parts = []
    first_step = 0
    for aggregation, chance in zip(aggregations, chances, strict=True):
        check_demand_and_factors(aggregation.reconstruct(), renewables)
        parts.append(_steps(aggregation, first_step, chance, linked))
        years.append(range(first_step, first_step + aggregation.n_steps))
        first_step += aggregation.n_steps
    by_step = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    representatives = [aggregation.representatives for aggregation in aggregations]

    def column(name: str) -> np.ndarray:
        return np.concatenate([year[name].to_numpy() for year in representatives])

    return Timeline(
        aggregations=aggregations,
        is_list=isinstance(data, list | tuple),
        years=years,
        runs=_runs(aggregations, years, by_step["is_relative"]),
        factors={name: column(name) for name in renewables},
        demand=column("demand") / MW_PER_GW,
        **by_step,
    )


def _as_aggregation(year: pd.DataFrame | Aggregation) -> Aggregation:
    return year if isinstance(year, Aggregation) else every_hour(hourly(year))


def _steps(aggregation: Aggregation, first_step: int, chance: float, linked: bool) -> dict[str, np.ndarray]:
    """One year's part of the `Timeline`'s arrays, from `duration` on."""
    hours = aggregation.period_hours
    ones = np.ones(aggregation.n_steps)
    members = aggregation.weights.repeat(hours).astype(float)  # the real hours that each step stands for
    if linked and hours == 1:
        if not aggregation.is_chronological:
            raise InputError(
                "Linked storage on hours that are clustered out of order is a larger problem than the "
                "full year. Use storage='sequential', or a chronological method (eahcm or ctpc)."
            )
        duration, weight = members, ones  # a segment is one long step, which happens once
    else:
        duration, weight = ones, members  # a representative hour happens many times

    step = np.arange(aggregation.n_steps)
    hour_of_period = step % hours
    is_relative = np.full(len(step), linked and hours > 1)
    return {
        "duration": duration,
        "weight": weight,
        "yearly_hours": members * chance * HOURS_A_YEAR / members.sum(),
        "is_relative": is_relative,
        "previous": first_step + np.roll(step, 1),
        "carried": np.where(is_relative & (hour_of_period == 0), 0.0, 1.0),
        "last_step": first_step + step - hour_of_period + hours - 1,
    }


def _runs(aggregations: list[Aggregation], years: list[range], is_relative: np.ndarray) -> Runs:
    """The runs of all the years whose levels are relative."""
    last_step: list[int] = []
    length: list[int] = []
    following: list[int] = []
    for aggregation, steps in zip(aggregations, years, strict=True):
        if not is_relative[steps.start]:
            continue
        first_run = len(length)
        for label, periods in itertools.groupby(aggregation.labels.tolist()):
            last_step.append(steps.start + (label + 1) * aggregation.period_hours - 1)
            length.append(len(list(periods)))
        following += [*range(first_run + 1, len(length)), first_run]
    return Runs(np.array(last_step, int), np.array(length, int), np.array(following, int))
