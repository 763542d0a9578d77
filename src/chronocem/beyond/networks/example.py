"""An example network: European countries with wind, sun, gas, batteries and hydrogen, under one cap on CO₂."""

import itertools
from collections.abc import Mapping
from typing import Any

import pandas as pd

from chronocem.errors import InputError, whole
from chronocem.paper.series.load import Source, load, resolved
from chronocem.paper.series.weather import weather_years

from .access import import_pypsa

#: The least capacity of each two-way link, in MW.
_BORDERS = {
    ("france", "spain"): 2800,
    ("france", "germany"): 3500,
    ("france", "belgium"): 2800,
    ("france", "switzerland"): 3000,
    ("france", "italy"): 3000,
    ("france", "uk"): 2000,
    ("germany", "switzerland"): 3000,
    ("germany", "belgium"): 1000,
    ("switzerland", "italy"): 4000,
    ("belgium", "uk"): 1000,
}
_SERIES = ("demand", "wind", "solar")
_COUNTRIES = ("france", "spain", "germany", "belgium", "switzerland", "italy", "uk")


def example_network(source: Source | Mapping[str, Source] = "auto", n_nodes: int = 3) -> Any:
    """A PyPSA network in which all is still to be built. The costs are illustrative, and scale with the series' length.

    Each node may build wind, solar, gas, a four-hour battery, electrolysis, a hydrogen store and a turbine. CO₂ is
    capped at 20 g for each kWh of demand. Countries are linked across their borders, and other nodes in a row.

    Args:
        source: ``case-study`` gives 2017 in France, Spain, Germany, Belgium, Switzerland, Italy and the UK. Anything
            else that :func:`load` takes gives its :func:`weather_years` as nodes. A mapping names each node's series.
        n_nodes: The most nodes to take, unless `source` is a mapping.
    """
    years = _series_of_nodes(source, whole("n_nodes", n_nodes))
    hours = next(iter(years.values())).index.tz_localize(None)
    network = import_pypsa().Network()
    network.set_snapshots(hours)
    network.add("Carrier", ["AC", "wind", "solar", "battery", "hydrogen", "electrolysis", "turbine", "link"])
    network.add("Carrier", "gas", co2_emissions=0.2)

    def add(kind: str, place: str, carrier: str, yearly_cost: float, **attributes: Any) -> None:
        attributes["e_nom_extendable" if kind == "Store" else "p_nom_extendable"] = True
        cost = yearly_cost * len(hours) / 8760
        network.add(kind, f"{place} {carrier}", carrier=carrier, capital_cost=cost, **attributes)

    for name, year in years.items():
        year = year.set_axis(hours)
        hydrogen = f"{name} hydrogen"
        network.add("Bus", [name, hydrogen], carrier=["AC", "hydrogen"])
        network.add("Load", name, bus=name, p_set=year["demand"])
        add("Generator", name, "wind", 110e3, bus=name, p_max_pu=year["wind"])
        add("Generator", name, "solar", 45e3, bus=name, p_max_pu=year["solar"])
        add("Generator", name, "gas", 45e3, bus=name, marginal_cost=75, efficiency=0.41)
        losses = {"efficiency_store": 0.95, "efficiency_dispatch": 0.95}
        add("StorageUnit", name, "battery", 65e3, bus=name, max_hours=4, cyclic_state_of_charge=True, **losses)
        add("Link", name, "electrolysis", 70e3, bus0=name, bus1=hydrogen, efficiency=0.65)
        add("Store", name, "hydrogen", 150, bus=hydrogen, e_cyclic=True)
        add("Link", name, "turbine", 35e3, bus0=hydrogen, bus1=name, efficiency=0.5)
    for (one, other), least in _borders(list(years)).items():
        add("Link", f"{one}-{other}", "link", 60e3, bus0=one, bus1=other, p_min_pu=-1, p_nom_min=least)
    demand = sum(year["demand"].sum() for year in years.values())
    network.add("GlobalConstraint", "CO2", carrier_attribute="co2_emissions", sense="<=", constant=0.02 * demand)
    return network


def _series_of_nodes(source: Source | Mapping[str, Source], n_nodes: int) -> dict[str, pd.DataFrame]:
    source = resolved(source) if isinstance(source, str) else source
    if isinstance(source, Mapping):
        years = {str(name): load(own) for name, own in source.items()}
    elif isinstance(source, str) and source.lower() == "case-study":
        years = {name: load(f"{name}-2017") for name in _COUNTRIES[:n_nodes]}
    else:
        years = {name: year[:8760] for name, year in list(weather_years(source).items())[:n_nodes]}
    if len({len(year) for year in years.values()}) != 1 or any(set(_SERIES) - set(year) for year in years.values()):
        raise InputError("Give each node a series of demand, wind and solar, all of the same length.")
    return years


def _borders(nodes: list[str]) -> dict[tuple[str, str], int]:
    """The least MW of each link. A node that has no real border is linked to those beside it in the list."""
    borders = {pair: least for pair, least in _BORDERS.items() if set(pair) <= set(nodes)}
    linked = set(itertools.chain(*borders))
    return borders | {pair: 0 for pair in itertools.pairwise(nodes) if not set(pair) <= linked}
