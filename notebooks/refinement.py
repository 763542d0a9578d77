# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% tags=["parameters"]
dataset = "auto"  # A data set or a file. `auto` is `case-study`, or else `synthetic`.
gap = 0.0001  # How far above the optimum a plan may be, as a fraction.
budgets = [365]  # Ceilings on the number of steps.
scheduler = ""  # The address of a Dask scheduler to run on. Empty for this machine.

# %% [markdown]
# # An aggregation with a proven error
#
# Every error so far was known only after solving the full year. Can an aggregation prove how good its plan is,
# and put its steps where the plan needs them?

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from IPython.display import display

from chronocem.compendium import explore, refinement_study, tables
from chronocem.compendium.chapter import Chapter
from chronocem.compendium.page import names, say, table

chapter = Chapter(globals(), "dataset gap budgets scheduler")

# %% [markdown]
# ## Two bounds
#
# Cut the year into segments, which are unbroken runs of hours. Each carries its mean demand and mean capacity
# factors, and is one step of the model, with $\tau$ its length. Let $L$ be the cost of that small model's
# optimum, and $x$ its capacities.
#
# **$L$ is a lower bound.** Take the full year's optimum $x^*$, and average its flows over each segment. Every
# constraint of Eq. 12 is linear, so it still holds for the averages. The stores' levels at the segments' ends
# stay the same, and so does the cost $C(x^*)$. The small model thus has a solution at that cost, and its optimum
# can only be cheaper.
#
# **A replay is an upper bound.** The fleet $x$ can be built and run, so its cost $C(x)$ cannot beat the optimum.
# Together:
#
# $$L \le C(x^*) \le C(x)$$
#
# $$\text{regret}(x) \le \text{gap} = \frac{C(x)}{L} - 1$$
#
# Both bounds also hold with initial capacities, running and wear costs, and several weather years. The lower one
# needs plain means and the calendar's order, so medoids, weighted means and typical days do not give it.
#
# The idea is published. [Santosuosso, Klinz and Wogrin](../book/references.md "santosuosso2025") prove such a
# lower bound for models with storage, and tighten the two bounds in rounds. A later
# [preprint](https://arxiv.org/abs/2605.23589) steers such rounds by marginal costs.
# [Wogrin](../book/references.md "wogrin2023") shows that hours with the same binding constraints can be merged
# without error, and [Bahl et al.](../book/references.md "bahl2018") measure the error of typical periods by
# replaying their plans.
#
# ## Closing the gap
#
# Averaging lets the model move energy within a segment for free. That gains nothing where the price is the same
# in all the segment's hours. So the bounds meet once no segment hides a change of price, and a replay shows where
# those changes are. Here is the whole loop.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import chronocem as cc

case = cc.load_case(dataset)
year, system = case.first_year, case.system

labels = cc.aggregate(year, "ctpc", n_clusters=len(year) // 24, period="hour").labels
rounds = []
while len(rounds) < 8:
    segments = cc.Aggregation.from_labels(year, labels, period="hour")
    plan = cc.solve(segments, system)  # its cost is a lower bound
    replayed = cc.replay(plan, year)  # its cost is an upper bound
    rounds.append((segments, plan, replayed))
    if replayed.cost <= (1 + gap) * plan.cost:
        break
    price = replayed.dispatch["price"].to_numpy()
    moves = abs(np.diff(price)) > price.max() / 1000
    labels = np.append(0, np.cumsum(moves | (np.diff(labels) > 0)))  # add boundaries

bounds = pd.DataFrame(
    [(few.n_steps, low.cost / 1e6, high.cost / 1e6) for few, low, high in rounds],
    pd.RangeIndex(1, len(rounds) + 1, name="Round"),
    ["Steps", "Lower bound", "Upper bound"],
)

# %% tags=["drawing"] alt="The upper and the lower bound approaching each other over the rounds."
bounds.drop(columns="Steps").plot(
    marker="o", color=["#0072B2", "#D55E00"], xticks=bounds.index, ylabel="M€ a year"
)
plt.show()

# %% jupyter={"source_hidden": true} tags=["caption", "remove-input"]
gaps = bounds["Upper bound"] / bounds["Lower bound"] - 1
say(
    "The optimum's cost lies between the two lines in every round, though the loop never solves for it.",
    f"The gap is {100 * gaps.iloc[0]:,.1f} % in the first round, and {tables.at_most(gaps.iloc[-1])} in the last,",
    f"which has {bounds['Steps'].iloc[-1]:,} steps.",
)

# %% [markdown]
# `cc.refine` runs this loop with more care. It [checks both bounds](../book/limits.md#the-proof), where the loop
# above takes the solver's word for them. The table sets the two side by side, in M€ a year. We also solve the
# full year, only as a check.

# %%
result = cc.refine(year, system, gap=gap)
best = cc.solve(year, system)

check = bounds.rename("round {}".format)
check.loc["cc.refine"] = [result.n_steps, result.lower / 1e6, result.upper / 1e6]
check.loc["every hour"] = [len(year), best.cost / 1e6, best.cost / 1e6]
check.round(2)

# %% [markdown]
# ## Explore the rounds
#
# Step through the rounds of the loop above. The figure opens on the week with the highest price. Wherever the grey
# price of the replay moves inside a blue segment, the next round adds a boundary.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
explore.refinement(rounds)

# %% [markdown]
# ## Within a budget of steps
#
# Many of those boundaries served only to correct an early, poor plan. Once the gap has closed, neighbours with
# the same price can merge again at no loss. With `n_steps`, `cc.refine` does that. If the budget is smaller
# still, some changes of price must go, and plain means then lead to the wrong fleet.
#
# But the rounds have found a good fleet $\hat x$, and the lower bound stays true. So the small model need only
# choose that fleet. Give each hour $h$ a share $w_h$ in its step, and let the step carry the weighted mean. A
# fleet's cost in the small model then moves with the shares as
#
# $$\frac{\partial C(x)}{\partial w_h} = \tau\, p\, n_h(x)$$
#
# where $\tau$ is the hours that the step stands for, $p$ its price, and $n_h(x)$ the hour's net load under that
# fleet. `cc.refine` solves the small model, and sees which fleet it prefers to $\hat x$. It moves the shares as
# little as it can, until that fleet looks dearer, and solves again. A replay of the last plan gives the upper bound.
#
# Nothing in this needs segments. With `period="day"`, the steps are the hours of typical days, which are grouped
# by their prices and net loads. With `real_periods=True` too, one real day has the whole share of its cluster.

# %%
sizes = sorted({min(n, len(year)) for n in budgets})
within = {
    (n, period): cc.refine(year, system, gap=gap, n_steps=n, period=period)
    for n in sizes
    for period in (["hour", "day"] if n >= 24 else ["hour"])
}

chosen = within[sizes[0], "hour"]
chosen.plot("segments")

# %% [markdown] tags=["caption"]
# Where the steps go under the smallest budget. Dark hours lie in short segments, where the price moves. Light
# stretches need few steps, whatever the weather does.

# %% [markdown]
# Every solve in this chapter uses linked storage. The table shows what the shares are worth: its last column gives the
# same clusters their plain means.

# %%
rows = {}
for (n, period), one in within.items():
    plain = cc.Aggregation.from_labels(year, one.aggregation.labels, period=period)
    plain_cost = cc.replay(cc.solve(plain, system), year).cost
    rows[f"{n:,} steps, {'segments' if period == 'hour' else 'days'}"] = {
        "Proven gap (%)": 100 * one.gap,
        "Regret (%)": 100 * (one.upper / best.cost - 1),
        "Eq. 13 (%)": cc.error(one.plan, best)["total"],
        "Regret of plain means (%)": 100 * (plain_cost / best.cost - 1),
    }
pd.DataFrame(rows).T.rename_axis("Budget").round(3)

# %% [markdown]
# ## Days for other costs
#
# People aggregate so that they can run many scenarios. But these steps were fitted to give one fleet back, and
# nothing says that they suit other costs. To test that quickly, take six typical days of the first twelve weeks. We
# draw six systems whose investments are up to 30 % off, and plan each of them on those days. Plain CHC, with `minmax`
# scaling, stands beside `refine`.

# %%
weeks = year[: 12 * 7 * 24]
random = np.random.default_rng(1)
unseen = []
for _ in range(6):
    drawn = system
    for name, technology in system.items():
        investment = technology.investment * random.uniform(0.7, 1.3)
        drawn = drawn.replace(name, investment=investment)
    unseen.append(drawn)
optima = {own: cc.solve(weeks, own).cost for own in [system, *unseen]}


def regrets(days):
    """In per cent: on the system itself, and on the six draws."""
    found = pd.Series(
        100 * (cc.replay(cc.solve(days, own), weeks).cost / optima[own] - 1)
        for own in [system, *unseen]
    )
    draws = found[1:]
    return {"Fitted": found[0], "Median draw": draws.median(), "Worst": draws.max()}


n_days = min(6, len(weeks) // 24)
shape = {"period": "day", "n_steps": 24 * n_days}
carried = {
    "CHC": regrets(cc.aggregate(weeks, "chc", n_clusters=n_days)),
    "refine": regrets(cc.refine(weeks, system, gap=0.01, **shape).aggregation),
}
pd.DataFrame(carried).T.rename_axis("Regret (%)").round(1)

# %% [markdown]
# The cure is to fit one set of days to many systems. `system.varied` spreads systems over the range of investments.
# Each is solved once, and its fleet becomes a further target of the fit. The six draws are not among them.
#
# No days can suit all those systems exactly. A fleet that is a little too large costs a little more, but one that is a
# little too small sheds, and costs far more. So the fit aims slightly above each target.

# %%
variants = system.varied(0.3, n=10)
general = cc.refine(weeks, system, gap=0.01, variants=variants, **shape)
carried["refine with variants"] = regrets(general.aggregation)
pd.DataFrame(carried).T.rename_axis("Regret (%)").round(1)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
worst = {name: f"{own['Worst']:.1f} %" for name, own in carried.items()}
say(
    f"On the worst of the six draws, the days that were fitted to one system cost {worst['refine']} more than the",
    f"optimum. Those of CHC cost {worst['CHC']} more, and those fitted to variants {worst['refine with variants']}.",
    "This is one short example. `general.variants` has true bounds for each variant, but a draw has no proof.",
)

# %% [markdown]
# ## Beside its strongest rivals
#
# The two studies below are **recorded**, and do not follow the chapter's parameters. Each covers seven country-years,
# with the paper's technologies and linked storage. The rivals are the paper's methods, with `minmax` scaling, and
# [tsam](https://github.com/FZJ-IEK3-VSA/tsam), a widely used package for aggregating time series.
#
# The contest is not even. **Only `refine` has seen the model.** The rivals see the series alone, and take a second
# where `refine` with variants takes a minute. So the studies show what it is worth to ask the model.
#
# ### On costs that nobody has seen
#
# Each way makes 15 typical days. We then plan ten systems on them, whose investments are drawn within 30 % of the
# paper's. `refine` has met none of the ten. CHC runs with and without two extreme days. tsam runs in eight settings,
# and gets the one that does best on the 21 systems that `refine` was fitted to.
# The fit's own constants were chosen on the case study and the UK, with other draws than these.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
unseen_study = refinement_study.carry_over()
refinement_study.plot_carry_over(unseen_study)

# %% jupyter={"source_hidden": true} tags=["caption", "remove-input"]
drawn = unseen_study.query("shape == 'days' and change == 'investments'")
worst_draw = drawn.groupby("way")["regret"].max()
say(
    "Regret on a logarithmic scale, with a mark for each series and draw, and a black line at the median.",
    "Days that are fitted to one system are nearly perfect on it (left),",
    f"but cost up to {worst_draw['refine']:.0f} % more than the optimum on a draw (right).",
    f"With variants, the worst draw costs {worst_draw['refine with variants']:.1f} % more.",
    f"For the best of tsam that is {worst_draw['best of tsam']:.0f} %.",
)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
caption = "Recorded: regret in per cent over the ten draws, as median / worst."
table(refinement_study.by_series(unseen_study), "draws", caption)

# %% [markdown]
# The next table adds 365 segments and 15 real days. It also tries three changes that the variants did not cover. For
# the one to the price of gas, the days were fitted to a system that has a gas plant. That column covers only the series
# in which the plant is built.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
caption = "Recorded: regret in per cent over all seven series, as median / worst."
display(table(refinement_study.by_change(unseen_study), "changes", caption))
general_days = unseen_study.query("way == 'refine with variants' and shape == 'days'")
others = general_days[~general_days["change"].isin(["none", "investments"])]
say(
    f"On those three changes, the days that were fitted to variants cost {tables.span(others['regret'])}",
    "more than the optimum.",
    "Nothing proves that in advance, so put whatever you mean to vary among the variants.",
)

# %% [markdown]
# ### On the fitted system alone
#
# If you need only one system, a few steps can come much closer. Here the rivals get every advantage. The seven methods
# run on days, with and without extreme days and kept means, which rescale the representatives to each series' mean.
# EAHCM and CTPC also run on hours. For each system and budget, a rival gets its best setting, chosen with hindsight.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
study = refinement_study.budgets()
refinement_study.plot_budgets(study)

# %% jupyter={"source_hidden": true} tags=["caption", "remove-input"]
least = study[study["budget"] == study["budget"].min()].set_index("system")
fitted = least[least["side"].isin(["refine, segments", "refine, days"])]
medians = study.pivot_table("regret", "budget", "side", "median")
best_rival = medians.filter(like="best of").min(axis=1)
wins = medians.index[medians["refine, segments"] < best_rival]
free = study[study["budget"].isna()].set_index("system")["seconds"]
say(
    "Regret on each system, with a black line at the median. Regrets under 0.001 % are drawn at that.",
    f"On {least['budget'].iloc[0]:.0f} steps, as segments or as days, the regret of `refine` is at most",
    f"{tables.at_most(fitted['regret'].max() / 100)} on all {len(free)} systems. That takes up to",
    f"{(fitted['seconds'] / free).max():.1f} times as long as `refine` without a budget. At the median, its segments",
    f"beat both rivals on {names((f'{n:,.0f}' for n in wins), 'none of these numbers of')} steps.",
)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
on_least = least.pivot_table("regret", "system", "side", sort=False)
caption = "Recorded: each system's regret on the smallest budget, in per cent."
table(on_least.rename_axis(index="System", columns=None), "budget", caption, 3)

# %% [markdown]
# ## When it pays
#
# It saves no time on one year of this model. PIQP solves all its hours in seconds, and each round holds a
# replay of those hours. [The benchmark](../book/speed.md) has both times. It does pay
#
# - over [many weather years](weather_years.py), where each replay stays one year long, and most rounds replay only the
#   hard years;
# - where one aggregation serves many runs, in this model or in [GenX and Calliope](../book/exports.md).
#
# The proof covers the model that was refined, at the costs of the system and its variants. How the steps do in another
# model has not been measured.

# %% jupyter={"source_hidden": true} tags=["answer", "remove-input"]
say(
    f"`refine` finds a plan on {chosen.n_steps:,} steps that is proven to cost at most",
    f"{tables.at_most(chosen.gap)} more than the optimum. The proof takes rounds of up to",
    f"{chosen.history['n_steps'].max():,} steps and {len(chosen.history)} replays of the year.",
)
say(
    "Those steps suit only the costs that they were fitted to. In a recorded study of seven",
    "country-years, 15 such days",
    f"cost up to {worst_draw['refine']:.0f} % too much at other investments. Fitted to `variants`, they cost at most",
    f"{worst_draw['refine with variants']:.1f} % too much.",
)

# %% [markdown]
# ## Exercises
#
# **1. A cost that was not varied.** The variants differ only in their investments. What do their days cost if
# shedding becomes three times as dear?

# %% jupyter={"source_hidden": true} tags=["solution"]
dearer = cc.System(dict(system), 3 * system.shedding_cost, system.discount_rate)
real = cc.replay(cc.solve(general.aggregation, dearer), weeks).cost
regret = 100 * (real / cc.solve(weeks, dearer).cost - 1)
print(f"The regret is {regret:z.1f} %")

# %% jupyter={"source_hidden": true} tags=["conclusion", "remove-input"]
say(
    "These days happen to serve that system too."
    if regret < 5
    else "These days do not serve that system.",
    "No proof covers it either way. To get one, add `dearer` to the variants.",
)

# %% [markdown]
# **2. Break the lower bound.** It needs plain means. Take the last round's number of segments, let EAHCM choose them
# and their representatives, and solve. Is that cost still below the optimum?

# %% jupyter={"source_hidden": true} tags=["solution"]
count = rounds[-1][0].n_steps
with_medoids = cc.aggregate(year, "eahcm", n_clusters=count, period="hour")
above = 100 * (cc.solve(with_medoids, system).cost / best.cost - 1)
print(f"The model's cost is {above:+.2f} % against the optimum's")

# %% jupyter={"source_hidden": true} tags=["conclusion", "remove-input"]
say(
    "It lies above the optimum, so it is no lower bound."
    if above > 0
    else "It lies below the optimum here, but only by luck.",
    "A medoid can have more demand or less wind than its segment really has, so the averaged flows need not fit it.",
)

# %% [markdown]
# Next: one fleet for [many weather years](weather_years.py).
