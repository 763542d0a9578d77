"""What may be built, and at what cost."""

import csv
import dataclasses
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from chronocem.errors import InputError, number, unknown, whole
from chronocem.files import DATA
from chronocem.plots import tables


class InheritedLimit(float):
    """One of Spain's limits, in a system for another place whose author never set it."""


@dataclass(frozen=True, kw_only=True)
class Technology:
    """What renewables, dispatchables and stores have in common.

    Attributes:
        investment: € for each MW added.
        lifetime: Years over which the investment is spread.
        limit: MW that may be added, or None for no limit.
        initial: MW that stand already, at no cost.
        fixed_cost: € a year for each MW added, whether it runs or not.
    """

    investment: float
    lifetime: float
    limit: float | None = None
    initial: float = 0.0
    fixed_cost: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            object.__setattr__(self, name, _checked_property(name, value))

    @property
    def yearly_cost(self) -> float:
        """€ a year for each MW added, without interest, as in Eq. 12a. :meth:`System.yearly_cost` has interest too."""
        return self.investment / self.lifetime + self.fixed_cost


def _checked_property(name: str, value: Any) -> float | None:
    """The value of one of a technology's fields, as a float; or None for no limit."""
    if name == "limit" and value in (None, math.inf):
        return None
    if isinstance(value, InheritedLimit):
        return value
    is_share = name in ("availability", "efficiency")
    is_divisor = name in ("lifetime", "efficiency")
    return number(name, value, positive=is_divisor, most=1 if is_share else math.inf)


@dataclass(frozen=True, kw_only=True)
class Renewable(Technology):
    """A generator whose capacity factor is the series' column of the same name."""


@dataclass(frozen=True, kw_only=True)
class Dispatchable(Technology):
    """A generator that runs on demand.

    Attributes:
        availability: The most that it may give on average, as a share of its capacity (Eq. 12g).
        running_cost: € for each MWh.
    """

    availability: float = 1.0
    running_cost: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Store(Technology):
    """A store, whose capacity is its power.

    Attributes:
        hours: The energy that it holds, in hours at full power (η).
        efficiency: Of a round trip, all lost on charging (ξ).
        wear_cost: € for each MWh discharged.
    """

    hours: float
    efficiency: float
    wear_cost: float = 0.0


Kind = TypeVar("Kind", bound=Technology)
#: A dispatch has these columns for each store, each after the store's name.
STORE_COLUMNS = ("charge", "discharge", "level")
#: How far `System.varied` reaches, as a multiple of its spread.
_REACH = 1.2
#: These stand beside the technologies' names in a dispatch, or in the result of `error`.
_RESERVED = ("demand", "cost", "total", "unserved", "curtailed", "price")
_HEADINGS = {
    "investment": "Investment (€/MW)",
    "lifetime": "Lifetime (years)",
    "limit": "Limit (MW)",
    "initial": "Initial (MW)",
    "fixed_cost": "Fixed (€/MW a year)",
    "availability": "Availability",
    "running_cost": "Running (€/MWh)",
    "hours": "Hours",
    "efficiency": "Efficiency",
    "wear_cost": "Wear (€/MWh)",
}


@dataclass(frozen=True, repr=False)
class System(Mapping[str, Technology]):
    """Technologies by name, the cost of demand that goes unserved, and the rate of interest.

    Attributes:
        technologies: A :class:`Renewable`, :class:`Dispatchable` or :class:`Store` for each name.
        shedding_cost: € for each MWh unserved, or ``math.inf`` if all demand must be served.
        discount_rate: The yearly interest on investments, as a fraction: 0.05 is 5 %. The paper has none.

    >>> System.paper().replace("intraday", lifetime=15)["intraday"].yearly_cost
    100000.0
    """

    technologies: Mapping[str, Technology]
    shedding_cost: float = 1000.0
    discount_rate: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.technologies, Mapping) or not self.technologies:
            raise InputError("A system needs a mapping of names to technologies, with at least one.")
        object.__setattr__(self, "technologies", MappingProxyType(dict(self.technologies)))
        object.__setattr__(self, "shedding_cost", _checked_shedding_cost(self.shedding_cost))
        object.__setattr__(self, "discount_rate", _checked_discount_rate(self.discount_rate))
        store_columns = [f"{store}_{part}" for store in self.of_kind(Store) for part in STORE_COLUMNS]
        taken = {*_RESERVED, *store_columns}
        for name, technology in self.items():
            if not isinstance(name, str) or not name or name in taken:
                raise InputError(f"{name!r} cannot name a technology: results use that name. Choose another.")
            if not isinstance(technology, Renewable | Dispatchable | Store):
                raise InputError(f"{name!r} must be a Renewable, a Dispatchable or a Store.")

    @classmethod
    def paper(cls) -> "System":
        """Spain in 2030, from the paper's Tables 2 and 3."""
        technologies: dict[str, Technology] = {}
        for table in ("table2_generation.csv", "table3_storage.csv"):
            for row in csv.DictReader((DATA / table).read_text(encoding="utf-8").splitlines()):
                name = row.pop("technology")
                technologies[name] = _printed_technology(row)
        return cls(technologies)

    def replace(self, name: str, /, **changes: Any) -> "System":
        """A copy in which the technology `name` has other values."""
        if name not in self:
            raise unknown("technology", name, self)
        properties = vars(self[name])
        for key in changes:
            if key not in properties:
                raise unknown(f"property of {name}", key, properties)
        changed = dataclasses.replace(self[name], **changes)
        return dataclasses.replace(self, technologies={**self, name: changed})

    def varied(self, spread: float, n: int = 20, seed: int = 0) -> list["System"]:
        """`n` systems that cover every technology's investment changing by up to ± `spread`, for :func:`refine`.

        They form a Latin hypercube, which reaches a fifth further than `spread` and is densest at its edges. A fit
        carries over to costs between those that it has seen, and much less to costs beyond them.

        >>> paper = System.paper()
        >>> factors = [own["solar"].investment / paper["solar"].investment for own in paper.varied(0.3)]
        >>> round(min(factors), 2), round(max(factors), 2)
        (0.64, 1.36)
        """
        spread = number("spread", spread, positive=True)
        if spread >= 1:
            raise InputError(f"spread is a fraction below 1, such as 0.3 for ± 30 %, not {spread:g}.")
        n = whole("n", n)
        random = np.random.default_rng(whole("seed", seed, 0))
        levels = -np.cos(np.pi * (np.arange(n) + 0.5) / n)  # from −1 to 1
        lowest = max(1 - _REACH * spread, (1 - spread) / 2)
        factors = {name: (1 + _REACH * spread * random.permutation(levels)).clip(lowest) for name in self}
        systems = []
        for place in range(n):
            technologies = {
                name: dataclasses.replace(technology, investment=float(technology.investment * factors[name][place]))
                for name, technology in self.items()
            }
            systems.append(dataclasses.replace(self, technologies=technologies))
        return systems

    def yearly_cost(self, name: str) -> float:
        """€ a year for each MW of `name` that is added: the annuity of its investment, plus its fixed cost.

        >>> plant = Dispatchable(investment=2100, lifetime=2, fixed_cost=40)
        >>> round(System({"gas": plant}, discount_rate=0.1).yearly_cost("gas"))
        1250
        """
        if name not in self:
            raise unknown("technology", name, self)
        technology, rate = self[name], self.discount_rate
        if rate == 0:
            return technology.yearly_cost
        repaid = -math.expm1(-technology.lifetime * math.log1p(rate))  # 1 − (1 + rate)^−lifetime, also for a tiny rate
        return technology.investment * rate / repaid + technology.fixed_cost

    def of_kind(self, kind: type[Kind]) -> dict[str, Kind]:
        """The technologies of one kind, such as :class:`Store`."""
        return {name: technology for name, technology in self.items() if isinstance(technology, kind)}

    def __getitem__(self, name: str) -> Technology:
        return self.technologies[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.technologies)

    def __len__(self) -> int:
        return len(self.technologies)

    def __hash__(self) -> int:
        return hash((frozenset(self.items()), self.shedding_cost, self.discount_rate))

    def __reduce__(self) -> tuple[Any, ...]:
        return System, (dict(self), self.shedding_cost, self.discount_rate)

    def __repr__(self) -> str:
        lines = "".join(f"    {name!r}: {technology},\n" for name, technology in self.items())
        return f"System({{\n{lines}}}, shedding_cost={self.shedding_cost}, discount_rate={self.discount_rate})"

    def _repr_html_(self) -> str:
        frame = pd.DataFrame([vars(technology) for technology in self.values()], list(self), dtype=float)
        is_store = frame.index.isin(self.of_kind(Store))
        parts = {"Generator": frame[~is_store], "Store": frame[is_store]}
        shown = ""
        for title, part in parts.items():
            used = [key for key in part if _is_used(part[key])]
            if used:
                shown += tables.table(part[used].rename(columns=_HEADINGS).rename_axis(title))
        if self.discount_rate:
            shown += tables.paragraph(f"Investments are repaid at {100 * self.discount_rate:g} % interest a year.")
        if self.shedding_cost == math.inf:
            return shown + tables.paragraph("All demand must be served.")
        return shown + tables.paragraph(f"Demand that goes unserved costs {self.shedding_cost:,.10g} €/MWh.")


def _checked_shedding_cost(value: Any) -> float:
    if isinstance(value, Real) and value == math.inf:
        return math.inf
    return number("shedding_cost", value, positive=True)


def _checked_discount_rate(value: Any) -> float:
    rate = number("discount_rate", value)
    if rate >= 1:
        raise InputError(f"discount_rate is a fraction below 1, not {rate:g}. For {rate:g} %, give {rate / 100:g}.")
    return rate


def _printed_technology(row: dict[str, str]) -> Technology:
    """A row of Table 2 or 3. Each heading is a keyword, then its unit."""
    given = {heading.split("_")[0]: float(cell) for heading, cell in row.items() if cell}
    if "hours" in given:
        return Store(**given)
    if "availability" in given:
        return Dispatchable(**given)
    return Renewable(**given)


def _is_used(values: pd.Series) -> bool:
    """Whether a property is worth a column. A limit of zero says something, but a cost of zero does not."""
    return values.notna().any() if values.name == "limit" else values.any()


def system_or_paper(system: System | None) -> System:
    """`system`, or the paper's in place of None."""
    if system is not None and not isinstance(system, System):
        raise InputError(f"system must be a chronocem.System, not a {type(system).__name__}.")
    return System.paper() if system is None else system
