import pandas as pd
import pytest

from chronocem.compendium import printed, records, scorecard, verdicts

ERRORS = printed.recomputed_errors()["total"]
RECORD = records.recorded("scorecard")


def claims(errors, *other_years):
    """The ranking's claims by name, if Spain's weather years give these errors and any others."""
    in_spain = pd.DataFrame([year.xs("eahcm", level="method") for year in (errors, *other_years)])
    return {claim.claim: claim for claim in scorecard.ranking_claims(errors, in_spain)}


def ranking(errors, *other_years):
    return {name: claim.verdict for name, claim in claims(errors, *other_years).items()}


def test_the_paper_s_own_figures_fail_none_of_our_rules():
    speed = scorecard.speed_claims(pd.DataFrame({"tried": [0.4]}), printed.table(9)["total"], 14.36)
    assert set(ranking(ERRORS).values()) == {"holds"}
    assert {claim.verdict for claim in speed} == {"holds", "cannot be told"}  # its fastest lead by little


def test_opposite_figures_fail_our_rules():
    assert set(ranking(1000 - ERRORS).values()) == {"does not hold"}


def test_third_is_not_first_in_part():
    errors = ERRORS.copy()
    errors["day", "tkm"] = errors["day", "ckm"] = 1
    assert ranking(errors)["EAHCM comes first on days"] == "does not hold"
    assert ranking(errors)["EAHCM beats CTPC on days"] == "holds"


def test_the_result_on_hours_counts_once():
    assert [name for name in ranking(ERRORS) if "hours" in name] == ["EAHCM comes second on hours, behind CTPC"]


def test_second_behind_another_method_holds_in_part():
    errors = ERRORS.copy()
    errors["hour", "tkm"] = 1
    errors["hour", "ctpc"] = 1000
    assert ranking(errors)["EAHCM comes second on hours, behind CTPC"] == "holds in part"


def test_the_abstract_s_errors_stand_beside_the_recomputed_ones():
    found = claims(ERRORS)
    assert found["EAHCM's error on weeks is 118 %"].paper == "118 % in the abstract; 120 % recomputed"
    assert found["EAHCM's error on days is 52 %"].paper == "52 % in the abstract; 55 % recomputed"


def test_an_error_that_only_another_year_reaches_holds_in_part_and_shows_its_range():
    claim = claims(2 * ERRORS, ERRORS)["EAHCM's error on weeks is 118 %"]
    assert claim.verdict == "holds in part"
    assert claim.ours == "240 %; 120 to 240 % over Spain's five years"


def test_a_tally_counts_each_verdict_in_its_own_number():
    card = {"speed": [{"verdict": verdict} for verdict in ("does not hold", "holds", "does not hold")]}
    assert verdicts.tally(card, "speed") == "Of 3 claims about speed, 1 holds and 2 do not hold."


def test_table_9_keeps_its_hundredths():
    assert printed.table(9).loc["hour", "mmda"].tolist() == [22491.52, 3.65, 22495.14]


@pytest.mark.slow
def test_the_recorded_figures_are_those_of_a_new_run(case_study):
    figures = RECORD["figures"]
    regrets = printed.replayed_fleets(case_study)["regret"].rename({"year": "full"})
    assert regrets.to_dict() == pytest.approx(figures["printed_fleets"], abs=0.01)
    assert scorecard.count_gain(case_study).to_dict() == pytest.approx(figures["count_gain"], abs=0.05)
