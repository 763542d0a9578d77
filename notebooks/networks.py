# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% tags=["parameters"]
dataset = "auto"  # A data set or a file. `auto` is `case-study`, or else `synthetic`.
nodes = 3  # How many countries. Other data than `case-study` gives weather years.
network_gap = 0.01  # How far above the optimum the plan may be, as a fraction.

# %% [markdown]
# # A proven plan for a network
#
# Eq. 12 has one node, and solves in seconds. A planner's network can take hours, so people cut its year into
# segments and hope. What does that cost, and can we do better and prove it?

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from IPython.display import display

from chronocem.compendium import network_study, tables
from chronocem.compendium.chapter import Chapter
from chronocem.compendium.page import names, say, table

about = {
    "System": "an example network. On case-study its nodes are countries in 2017, and otherwise weather years."
}
chapter = Chapter(globals(), "dataset nodes network_gap", facts=about)
network_study.quieten_pypsa()

# %% [markdown]
# ## The network
#
# Each node may build wind, solar, gas, batteries and a hydrogen system, and links to its neighbours. One cap on
# CO₂ holds for all. The costs are illustrative. It is an ordinary PyPSA network, so
# [yours can take its place](../book/pypsa.md).
#
# To keep this page quick, the first thirteen weeks stand in for the year. Whole years are recorded further down.

# %%
import matplotlib.pyplot as plt
import pandas as pd

import chronocem as cc

network = cc.example_network(dataset, nodes)
n_hours = len(network.snapshots)
network.set_snapshots(network.snapshots[: 13 * 7 * 24])
weight = n_hours / len(network.snapshots)  # of an hour's running costs and CO₂
network.snapshot_weightings[["objective", "generators"]] = weight

loads, shares = network.loads_t.p_set, network.generators_t.p_max_pu.mean()
facts = {"Mean load (GW)": loads.mean() / 1e3}
for kind in ("wind", "solar"):
    facts[f"Mean {kind} (%)"] = 100 * shares[loads.columns + f" {kind}"].to_numpy()
pd.DataFrame(facts).rename_axis("Node").round(1)

# %% [markdown]
# ## Two bounds
#
# **From below.** Write the model as $\min c^\top x$ with $Ax \ge b$, and add up the rows of each segment. Whatever
# meets the single rows also meets their sums, so the segments' optimum cannot cost more than the true one.
#
# **From above.** Any plan that runs on every hour is an upper bound. But a plan made on means falls short in the
# hard hours. So we *resize* it. PyPSA gives each asset a *carrier*, which is its kind, such as wind or gas. Each
# carrier $k$ gets one free factor $f_k$ on what the plan $\hat x$ adds to the capacity $\underline x$ that stands
# already:
#
# $$x_i = \underline x_i + f_k\,(\hat x_i - \underline x_i) \quad \text{for each asset } i \text{ of carrier } k$$
#
# We solve every hour for these few factors, which takes little longer than a replay.
#
# **Which segments.** Two small trials give a first plan, and so each node's net load. Hours merge where those are
# alike. If the bounds are then still too far apart, a further round splits the segments where the resized plan's
# prices move.

# %%
result = cc.refine_network(network, gap=network_gap)
result.plot()

# %% jupyter={"source_hidden": true} tags=["caption", "remove-input"]
first = result.history.iloc[0]
say(
    "The optimum lies between the upper and the lower bound.",
    f"The first round, on {first.n_steps:,} steps, proves {tables.at_most(first.gap)}.",
    len(result.history) == 1
    and "That is enough, so no other follows. A smaller `network_gap` would take more.",
    len(result.history) > 1
    and f"Later rounds raise the lower bound by {100 * (result.lower / first.lower - 1):.1f} %, "
    f"and make the plan {100 * (1 - result.upper / first.upper):z.1f} % cheaper.",
)

# %%
result

# %% [markdown]
# ## What the usual ways cost
#
# PyPSA offers means over three hours. It also offers the segments of tsam, a widely used package for aggregating time
# series. Those segments are CTPC's, so `cc.reduce_network` makes the same kind. We make one for every six hours, as our
# own first round does for a gap of 1 %. We solve each smaller network, and replay its plan on every hour. Unserved load
# costs 3,000 €/MWh.
#
# Our own plan has been resized, so it would be unfair to stop there. With `resize=True`, their plans get the same
# repair.


# %%
def cost(solved):
    return solved.objective + solved.objective_constant


count = len(network.snapshots) // 6
smaller = {
    "3-hourly means": network.cluster.temporal.resample("3h"),
    f"{count} segments": cc.reduce_network(network, count),
}
rows = {}
for name, reduced in smaller.items():
    plan = cc.refine_network(reduced, gap=0.005).network
    real = cc.replay_network(network, plan, shedding_cost=3000)
    resized = cc.replay_network(network, plan, shedding_cost=3000, resize=True)
    rows[name] = len(plan.snapshots), cost(plan), cost(real), cost(resized)
ours = result.history.loc[result.history["upper"].idxmin()]  # the round of our plan
rows["refine_network"] = ours["n_steps"], ours["lower"], None, ours["upper"]

costs = pd.DataFrame(rows, ["Steps", "Expected", "Real", "Resized"], dtype=float).T
costs[["Expected", "Real", "Resized"]] /= 1e6

# %% tags=["drawing"] alt="The expected, real and resized cost of each way's plan, beside the band of the optimum."
figure, axes = plt.subplots(figsize=(7.4, 2.6))
axes.axvspan(result.lower / 1e6, result.upper / 1e6, color="0.8", label="the optimum")
axes.plot(costs["Expected"], costs.index, "o", color="#0072B2", label="expected")
axes.plot(costs["Real"], costs.index, "s", color="#D55E00", label="on every hour")
axes.plot(costs["Resized"], costs.index, "D", color="#009E73", label="resized")
axes.set(xlabel="Cost (M€)", ylim=(len(costs) - 0.5, -0.5))
figure.legend(loc="outside lower center", ncols=4)
plt.show()

# %% jupyter={"source_hidden": true} tags=["caption", "remove-input"]
above = 100 * (1e6 * costs / result.lower - 1)
usual = above.loc[list(smaller)]
cheapest = costs["Resized"].idxmin()
say(
    "What each model expects, what its plan costs on every hour, and what it costs once it is resized.",
    f"As planned, the usual ways cost {tables.span(usual['Real'])} more than the lower bound.",
    f"Resized, they cost {tables.span(usual['Resized'])} more, and ours costs",
    f"{tables.span(above['Resized'][-1:])} more.",
    f"The cheapest plan is that of {names([cheapest])}. The table has the same costs in M€.",
)

# %%
costs.rename_axis("Way").round()

# %% [markdown]
# So the two halves of the method do different jobs. **Resizing repairs a plan**, whichever segments it came from. **The
# rounds prove it:** their lower bound says how much any plan could still save.

# %% [markdown]
# The cap on CO₂ is hard, so a plan that counted on too much wind and sun cannot just burn more gas. It sheds load
# instead. Under a price on CO₂, or with cheaper shedding, the unrepaired plans would lose less.

# %% [markdown]
# ## Seven countries, recorded
#
# The rest of this page is **recorded** by `benchmarks/networks.py`, and does not follow the chapter's parameters.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
study = network_study.Study()
say(study.stamp)
caption = (
    "Recorded: all seven countries in 2017. What each plan costs on every hour, in per cent above the proven lower "
    "bound. The segments here are tsam's own, through PyPSA."
)
display(table(study.ways(), "seven-countries", caption, 1))

# %% [markdown]
# ## How much sooner
#
# Two things could make us quicker than PyPSA: the rounds, and [our solver](../book/pypsa.md#large-networks). To tell
# them apart, we also solve each network whole on that solver (`segments=False`). PyPSA solves it whole on HiGHS's
# interior-point solver HiPO. We spare HiPO its *crossover*, a slow last stage that barely changes the cost.
#
# Two networks are other people's. [PyPSA-Earth's Nigeria](https://github.com/Chaitanya-Chaurasia/PyPSA-Project) has 11
# nodes and a year of hours. [PyPSA-Eur's France](https://github.com/AntaresSimulatorTeam/PyPSA-to-GEMS-Converter) is a
# meshed grid of 50 nodes on 365 days, which may shed load at 3,000 €/MWh.
#
# Each figure is one run, which has the machine to itself. Its time is by the clock, with the building of the model, and
# its memory is the peak of all its processes. The first round's share of segments was chosen on these same networks.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
caption = "Recorded: a full year. A run marked > was stopped at that point."
years = study.speed(["seven countries", "nigeria-1h", "france-50-daily"])
display(table(years, "network-speed", caption))
caption = "Recorded: eight weeks of spring. Past seven nodes, the countries come again with the weather of 2018."
display(
    table(study.speed(["3 nodes", "7 nodes", "14 nodes"]), "network-growth", caption)
)

# %% [markdown]
# A solver is *as close* once its own primal and dual costs lie within the gap, and stay so. It then has no plan that is
# known to be feasible. `segments=False` goes on to a gap of about 0.001 %, since it is also the way to exact prices.
#
# So the tables have two rows of "Times sooner". The first is what the rounds save someone who waits for a checked plan.
# The second stops both sides at the same gap, and is the fair measure of the method. By that, the rounds pay on
# Nigeria, where most assets stay unbuilt, and on France's large grid. Any further lead over PyPSA comes from the
# solver.
#
# Two things keep a round short. The resizing has a handful of capacities in place of all. And an asset that the
# last round did not build is left out of the next, with its dispatch and its store. The new prices then show whether
# it would earn more than it costs, and only then does it come back.

# %% jupyter={"source_hidden": true} tags=["answer", "remove-input"]
say(
    f"On {len(loads.columns)} nodes and {len(loads) // 168} weeks, `refine_network` proves a plan to within",
    f"{tables.at_most(result.gap)} of the optimum.",
    f"That plan was made on {ours.n_steps:,} steps in place of {len(loads):,}.",
    f"Plans from the usual reductions cost {tables.span(usual['Real'])} more than that proof's lower bound,",
    f"but only {tables.span(usual['Resized'])} more once they are resized as ours is.",
    study.headline(),
)

# %% [markdown]
# ## Exercises
#
# **1. What did resizing change?** `plan` holds the last of the usual plans, and `resized` its repair. For each carrier
# of the generators, by what factor did its capacity grow?

# %% jupyter={"source_hidden": true} tags=["solution"]
before = plan.generators.groupby("carrier")["p_nom_opt"].sum()
after = resized.generators.groupby("carrier")["p_nom_opt"].sum()
factors = (after / before)[before.index[before >= 1]]
factors.to_frame("Factor").round(2)

# %% jupyter={"source_hidden": true} tags=["conclusion", "remove-input"]
say(
    f"The largest factor is that of {names([factors.idxmax()])}, at {factors.max():.2f}.",
    "Means hide the hardest hours. A carrier with a factor above 1 is one that the segments had undervalued.",
)

# %% [markdown]
# **2. A proof for somebody else's plan.** The lower bound holds for every plan of this network. What does it prove
# about the resized plan from three-hourly means?

# %% jupyter={"source_hidden": true} tags=["solution"]
proven = 1e6 * costs.loc["3-hourly means", "Resized"] / result.lower - 1
print(f"Its gap is {100 * proven:.2f} %")

# %% jupyter={"source_hidden": true} tags=["conclusion", "remove-input"]
say(
    f"That plan costs at most {tables.at_most(proven)} more than the optimum.",
    "So you can keep your usual way of planning, and use the rounds only to check it.",
)

# %% [markdown]
# Next: [battery wear](degradation.py).
