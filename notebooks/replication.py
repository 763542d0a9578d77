# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% tags=["parameters"]
dataset = "auto"  # A data set or a file. `auto` is `case-study`, or else `synthetic`.
repeats = 1  # Timed runs of each method. The paper has 30.
scheduler = ""  # The address of a Dask scheduler to run on. Empty for this machine.

# %% [markdown]
# # The scorecard
#
# Which of the paper's claims survive a rerun? Each gets a verdict here, and the rule for that verdict stands
# beside it.
#
# The paper's code and data are not public. "Does not hold" therefore means that a claim does not hold on public
# data, under [our reading](../book/readings.md). It does not mean that the authors did not see what they printed.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from chronocem import load
from chronocem.compendium import records, scorecard, verdicts
from chronocem.compendium.chapter import Chapter
from chronocem.compendium.page import say

chapter = Chapter(globals(), "dataset repeats scheduler", many_years=True)

# %% [markdown]
# ## Claims about accuracy
#
# These verdicts come out the same in every run. They use
# [the paper's two settings](../book/readings.md#two-settings): no scaling, and sequential storage. The counts are
# its 18 weeks, 126 days and 3,024 hours. Errors are by Eq. 13, and a random method counts with its median over ten
# seeds.
#
# The paper cuts each item of an error to a whole number before adding. To compare like with like, we
# [recompute its errors](../book/readings.md#the-results) from its plans.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if chapter.is_case_study:
    card = scorecard.compute(load("case-study"), repeats)
    source = "Computed in this run."
else:
    card = records.recorded("scorecard")
    source = (
        f"The verdicts were recorded from the Spanish case study on {card['date']}."
    )
say(
    f"**{source}**",
    not chapter.is_case_study
    and "The linked chapters run on this book's data, so their figures differ.",
)
say(verdicts.markdown(card, "accuracy"))

# %% [markdown]
# ## Claims about speed
#
# A runtime depends on the code as much as on the method. We wrote our own code and use another solver, so these
# verdicts say less about the paper than those above. The two settings are the same.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
say(verdicts.markdown(card, "speed"))
say(card["measured"])

# %% [markdown]
# ## Claims that no rerun can test
#
# These two are not counted.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
say(verdicts.markdown(card, "uncounted"))

# %% [markdown]
# ## Does the medoid help?
#
# EAHCM differs from CTPC in one thing: it may represent a cluster by its medoid. So the paper's main claim is that
# EAHCM beats CTPC. One year and one scaling could decide that by chance. Here are up to five weather years of this
# book's data, under all three scalings. We keep the paper's 18 weeks and its sequential storage.

# %%
import matplotlib.pyplot as plt
import pandas as pd

import chronocem as cc

case = cc.load_case(dataset)
years = dict(list(cc.weather_years(dataset).items())[:5])
share_of_year = min(len(case.first_year) // 168 / 52, 1)
weeks = round(18 * share_of_year)
settings = {
    "counts": {"week": weeks, "day": 7 * weeks, "hour": 168 * weeks},
    "methods": ["eahcm", "ctpc"],
    "scaling": ["none", "minmax", "zscore"],
    "storage": "sequential",
    "regret": False,
}
results = pd.concat(
    cc.sweep(year, case.system, **settings).assign(year=name)
    for name, year in years.items()
)
errors = results.pivot_table(
    "error", ["period", "scaling", "year"], "method", sort=False
)
lead = errors["ctpc"] - errors["eahcm"]
duels = pd.DataFrame(
    {"wins": lead > 0.1, "ties": lead.abs() <= 0.1, "losses": lead < -0.1}
)

# %% tags=["drawing"] alt="EAHCM's error against CTPC's for weeks, days and hours, around a diagonal."
figure, axes = plt.subplots(1, 3, sharex=True, sharey=True)
for panel, period in zip(axes, settings["counts"], strict=True):
    panel.axline((0, 0), slope=1, linewidth=0.8)
    for scaling, marker in zip(settings["scaling"], "o+x", strict=True):
        own = errors.xs((period, scaling), level=["period", "scaling"])
        panel.plot(own["ctpc"], own["eahcm"], marker, fillstyle="none", label=scaling)
    panel.set(title=f"{period}s", xlabel="CTPC's error (%)")
axes[0].set_ylabel("EAHCM's error (%)")
axes[0].legend(title="Scaling")
plt.show()

# %% jupyter={"source_hidden": true} tags=["caption", "remove-input"]
wins, ties, losses = duels.sum()
say(
    "EAHCM's error against CTPC's, with a mark for each year and scaling. Storage: sequential.",
    f"Below the diagonal EAHCM is better, and {wins} of the {len(duels)} marks lie there.",
    f"CTPC is better at {losses}. At the other {ties}, the errors are within 0.1 point, which is a tie.",
)

# %% [markdown]
# The table counts EAHCM's wins, ties and losses, first by period and then by scaling.

# %%
tally = {by: duels.groupby(by, sort=False).sum() for by in ("period", "scaling")}
pd.concat(tally).rename_axis([None, None])

# %% [markdown]
# [Does it hold elsewhere?](elsewhere.py) repeats this contest in other countries, and also judges it by what the
# fleets really cost.
#
# ## Where each table and figure is rerun
#
# | In the paper | What it shows | Its rerun |
# |---|---|---|
# | Table 1 | earlier studies | nothing to compute; see [Background](../book/background.md) |
# | Table 2 | the generators | [What may be built](cem.py#what-may-be-built) |
# | Table 3 | the stores | [What may be built](cem.py#what-may-be-built) |
# | Table 4 | EAHCM's plans | [The model](cem.py#the-same-model-on-representative-periods) |
# | Table 5 | EAHCM's errors | [The model](cem.py#the-same-model-on-representative-periods) |
# | Table 6 | errors at two counts | [Two counts](comparison.py#emscs-count-against-the-silhouettes) |
# | Table 7 | all methods' plans | [The plans](comparison.py#the-plans) |
# | Table 8 | all methods' errors | [The errors](comparison.py#the-errors) |
# | Table 9 | all methods' runtimes | [The runtimes](comparison.py#the-runtimes) |
# | Fig. 1 | two representative days | [Two weeks in two days](eahcm.py#two-weeks-in-two-days) |
# | Fig. 2 | a run of EMSC | [One run on the real weeks](emsc.py#one-run-on-the-real-weeks) |
# | Fig. 3 | the silhouette at each count | [The silhouette](emsc.py#the-silhouette) |
# | Fig. 4 | error against runtime | [The runtimes](comparison.py#the-runtimes) |
# | Fig. 5 | errors by count of weeks | [The errors at other counts](sensitivity.py#the-errors) |
# | Fig. 6 | runtimes by count of weeks | [The runtimes at other counts](sensitivity.py#the-runtimes) |
# | Fig. 7 | errors by count of days | [The errors at other counts](sensitivity.py#the-errors) |
# | Fig. 8 | runtimes by count of days | [The runtimes at other counts](sensitivity.py#the-runtimes) |
# | Algorithm 1 | EMSC | [EMSC in Python](emsc.py#the-method) |
# | Algorithm 2 | EAHCM | [EAHCM in Python](eahcm.py#the-method) |

# %% jupyter={"source_hidden": true} tags=["answer", "remove-input"]
say(
    verdicts.tally(card, "accuracy"),
    verdicts.tally(card, "speed"),
    not chapter.is_case_study and source,
    headline="verdicts",
)
unscaled = tally["scaling"].loc["none"]
say(
    "The paper's main claim is that its method, EAHCM, beats CTPC, the method that it builds on.",
    f"On {len(years)} weather years of this book's data, with no scaling and sequential storage, it does so in",
    f"{unscaled['wins']} of {unscaled.sum()} cases. With the two other scalings included, it wins",
    f"{wins} of {len(duels)} cases and loses {losses}.",
)

# %% [markdown]
# Every error above is measured by Eq. 13. Next: [what that measure hides](regret.py).
