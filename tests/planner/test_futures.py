"""Futures and lead times, on cases that are worked by hand. tests/sweep/futures.py has the brute force.

Nothing fails, the load is flat for a year, and money is not discounted. Energy costs nothing, so a plan
costs its annuities: 100 a year for a quick unit of 10 MW, and 60 for a slow one.
"""

import itertools
from dataclasses import replace

import pytest
from pytest import approx

import planner
from planner import Candidate, Criteria, Future, PlanningError, Plant, Problem, Settings, Year
from planner.model.horizon import Horizon
from planner.search.clock import Clock
from planner.search.subproblem import Subproblem
from reliability import Load, Unit

EXACTLY = Settings(gap=0)
NO_LOSS = Criteria(lole_days=0)
OLD = Plant(Unit("old", 100, 0, 1, 0))
QUICK = Candidate(Unit("quick", 10, 0, 1, 0), annuity_per_kw_year=0.01, max_units=4)
SLOW = Candidate(Unit("slow", 10, 0, 1, 0), annuity_per_kw_year=0.006, max_units=4, lead_years=2)


def years(first, *peaks, criteria=NO_LOSS, **keys):
    loads = [Load.curves(mw, [1, 1], [1, 1]) for mw in peaks]
    return tuple(Year(year, load, criteria, **keys) for year, load in enumerate(loads, first))


def problem_of(chance, candidates=(QUICK, SLOW), **keys):
    """The load stays at 100 MW, or steps up to 120 MW in the third and last year."""
    boom = Future("boom", chance, years(2032, 120))
    keys = {"plants": (OLD,), "futures": (boom,), "discount_rate": 0} | keys
    return Problem(years(2030, 100, 100, 100), candidates=candidates, **keys)


def built(result):
    return {each.name: [year.additions for year in each.years] for each in result.futures}


def worth(result, name):
    return next(row for row in result.tables["worth"] if row["plan"] == name)


@pytest.mark.parametrize(
    ("chance", "cost", "in_central", "in_boom"),
    [
        (0.5, 100, {}, {"quick": 2}),  # 0.5 x 200, against 120 for slow units whatever comes
        (0.7, 120, {"slow": 2}, {"slow": 2}),
        (1, 120, {"slow": 2}, {"slow": 2}),
        (0, 0, {}, {"quick": 2}),  # it counts for nothing, but is still served, and by no more than it needs
    ],
)
def test_a_slow_unit_is_ordered_only_if_it_is_likely_to_be_needed(chance, cost, in_central, in_boom):
    result = planner.plan(problem_of(chance), settings=EXACTLY)
    assert result.total_cost == approx(cost, abs=1e-6)
    assert built(result) == {"central": [{}, {}, in_central], "boom": [{}, {}, in_boom]}
    assert [each.probability for each in result.futures] == approx([1 - chance, chance])
    assert result.years == result.futures[0].years
    assert result.status == "optimal"


def test_the_plan_for_central_and_foresight_are_priced():
    """Made for central, the plan needs quick units in the boom. With foresight, slow ones would do."""
    result = planner.plan(problem_of(0.7), settings=EXACTLY, explain=True)
    ends = ("total_cost", "extra_cost_at_least", "extra_cost_at_most")
    assert [worth(result, "central_plan")[key] for key in ends] == approx([140, 20, 20], abs=1e-3)
    assert [worth(result, "foresight")[key] for key in ends] == approx([84, -36, -36], abs=1e-3)
    assert worth(result, "central_plan")["meets_criteria"]


def test_the_years_in_which_the_plan_for_central_fails_are_named():
    """Nothing that is ordered as the boom shows itself comes before 2034. Its child has its past."""
    boom, more = (
        Future("boom", 0.2, years(2032, *[120] * 3)),
        Future("more", 0.1, years(2033, 130, 130), "boom"),
    )
    problem = Problem(years(2030, *[100] * 5), (OLD,), (SLOW,), 0, futures=(boom, more))
    result = planner.plan(problem, settings=EXACTLY)
    failing = {row["future"]: row["failing_years"] for row in result.tables["central_plan"]}
    assert failing == {"central": "", "boom": "2032, 2033", "more": "2032, 2033, 2034"}
    assert result.total_cost == approx(60 * (2 + 3 + 3))
    assert not worth(result, "central_plan")["meets_criteria"]


def test_a_future_may_be_known_from_the_first_year():
    boom = Future("boom", 0.25, years(2030, 120))
    problem = Problem(years(2030, 100), (OLD,), (replace(SLOW, lead_years=0),), 0, futures=(boom,))
    assert planner.plan(problem, settings=EXACTLY).total_cost == approx(0.25 * 120)
    ahead = replace(problem, candidates=(SLOW,), order_from=2028)
    assert planner.plan(ahead, settings=EXACTLY).total_cost == approx(120)


@pytest.mark.parametrize("method", ["optimise", "exact", "greedy"])
def test_lead_times_hold_without_futures(method):
    problem = Problem(years(2030, 100, 110, 120), (OLD,), (QUICK, SLOW), 0)
    result = planner.plan(problem, method)
    assert [year.additions for year in result.years] == [{}, {"quick": 1}, {"slow": 1}]
    assert [(row["order_year"], row["year"]) for row in result.tables["orders"]] == [
        (2030, 2032),
        (2031, 2031),
    ]
    sooner = planner.plan(replace(problem, order_from=2029), method)
    assert [year.additions for year in sooner.years] == [{}, {"slow": 1}, {"slow": 1}]
    assert result.futures == ()


def test_a_unit_keeps_the_annuity_of_its_year_and_retirements_need_no_notice():
    """In the slump the old plant goes at once, and the unit of 2030 costs as before, but for its upkeep."""
    old = Plant(Unit("old", 10, 0, 1, 0), fixed_cost_per_kw_year=0.005, retire_from=2030)
    dearer = replace(QUICK, annuity_per_kw_year=1, fixed_cost_per_kw_year=0.001)
    slump = Future("slump", 0.5, years(2031, 10, rows={"quick": dearer}))
    result = planner.plan(
        Problem(years(2030, 20, 20), (old,), (QUICK,), 0, futures=(slump,)), settings=EXACTLY
    )
    assert [each.total_cost for each in result.futures] == approx([150 + 150, 150 + 110])
    assert result.futures[1].years[1].retirements == {"old": 1}


def test_rivals_and_budgets_hold_along_each_future():
    """Each future picks its own of two rivals, though the second is too dear where there is a budget."""
    first = replace(QUICK, exclusive_group="site", capital_cost_per_kw=1)
    second = replace(SLOW, exclusive_group="site", capital_cost_per_kw=3, lead_years=0)
    poor = Future("poor", 0.5, years(2031, 120, criteria=replace(NO_LOSS, max_capital=20_000)))
    result = planner.plan(Problem(years(2030, 100, 120), (OLD,), (first, second), 0, futures=(poor,)))
    assert built(result) == {"central": [{}, {"slow": 2}], "poor": [{}, {"quick": 2}]}


def test_the_greedy_rule_orders_for_every_future_that_is_still_possible():
    result = planner.plan(problem_of(0.1), "greedy")
    assert built(result) == {"central": [{}, {}, {"slow": 2}], "boom": [{}, {}, {"slow": 2}]}
    only = planner.plan(problem_of(0.1), "greedy", candidate="quick")
    assert built(only) == {"central": [{}, {}, {}], "boom": [{}, {}, {"quick": 2}]}
    assert planner.plan(problem_of(0.1), settings=EXACTLY).saving.against == "greedy, quick only"


def test_the_greedy_rule_orders_sooner_what_cannot_come_fast_enough():
    result = planner.plan(problem_of(0.1, [replace(QUICK, max_units_per_year=1)]), "greedy")
    assert built(result) == {"central": [{}, {"quick": 1}, {}], "boom": [{}, {"quick": 1}, {"quick": 1}]}


def test_the_greedy_rule_spares_the_ceiling_of_another_future():
    problem = replace(
        problem_of(0.5), years=years(2030, 100, 100, 100, criteria=Criteria(max_reserve_margin=0.1))
    )
    assert built(planner.plan(problem, "greedy"))["boom"][-1] == {"quick": 1, "slow": 1}


def test_an_impossible_case_names_the_future_the_year_and_the_lead_time():
    late = planner.plan(problem_of(0.5, [replace(SLOW, lead_years=3)])).failure
    assert (late.future, late.year, [each.key for each in late.conditions]) == ("boom", 2032, ["lead_years"])
    assert "in 2032 in the future boom" in late.message
    assert "lead_years = 3 of slow" in late.message


@pytest.mark.parametrize("is_ceiling_in_central", [True, False])
def test_futures_that_cannot_share_an_order_are_impossible(is_ceiling_in_central):
    low = years(2030, 100, 100, 100, criteria=Criteria(max_reserve_margin=0.1))
    high = years(2030, 100, 100, 120)
    own, other = (low, high) if is_ceiling_in_central else (high, low)
    problem = Problem(own, (OLD,), (SLOW,), futures=(Future("other", 0.5, other[-1:]),))
    failure = planner.plan(problem).failure
    assert failure.year == 2032
    assert failure.future in ("central", "other")
    assert "lead_years = 2 of slow, ordered before the future is known" in failure.binding


def test_a_tree_with_nothing_to_choose():
    failure = planner.plan(problem_of(0.5, [])).failure
    assert (failure.future, failure.year) == ("boom", 2032)
    idle = problem_of(0.5, [], futures=(Future("dip", 0.5, years(2032, 90)),))
    assert planner.plan(idle).status == "optimal"


def test_a_given_plan_that_foresees_is_reported():
    result = planner.assess(problem_of(0.5), {(2032, "boom"): {"slow": 2}})
    assert (result.total_cost, result.meets_criteria) == (approx(60), True)
    (broken,) = result.conditions_broken
    assert (broken.key, broken.first_broken_in, broken.future) == ("lead_years", 2032, "boom")
    with pytest.raises(PlanningError, match="in 2031 the futures central and boom cannot yet be told apart"):
        planner.assess(problem_of(0.5), {(2031, "boom"): {"quick": 2}})


def test_a_choice_that_is_held_in_one_future_holds_in_those_that_share_its_order():
    result = planner.plan(problem_of(0.5), settings=EXACTLY, fixed={(2032, "boom"): {"slow": 1}})
    assert built(result) == {"central": [{}, {}, {"slow": 1}], "boom": [{}, {}, {"quick": 1, "slow": 1}]}


def test_the_exact_method_refuses_futures_by_name():
    with pytest.raises(PlanningError, match=r"exact method .* futures \(boom\)"):
        planner.plan(problem_of(0.5), "exact")


def test_only_nodes_that_run_alike_share_a_stage():
    cheap = years(2032, 100, rows={"quick": replace(QUICK, annuity_per_kw_year=0)})
    worn = years(2032, 100, rows={"quick": replace(QUICK, unit=replace(QUICK.unit, forced_outage_rate=0.1))})
    futures = (Future("cheap", 0.1, cheap), Future("worn", 0.1, worn), Future("boom", 0.1, years(2032, 120)))
    assert Horizon(problem_of(0, futures=futures)).twins(2) == [2, 3]


def test_a_false_cut_in_one_future_is_found_out(monkeypatch):
    true = Subproblem.valid

    def false(subproblem, *arguments):
        more = 1 + 0.5 * (subproblem.stage.load.peak_mw > 100)
        return [replace(cut, at_least=cut.at_least * more) for cut in true(subproblem, *arguments)]

    monkeypatch.setattr(Subproblem, "valid", false)
    result = planner.plan(problem_of(0.5), settings=EXACTLY)
    assert any(note.startswith("The bound is weaker") for note in result.notes)
    assert result.total_cost == approx(100)
    assert result.lower_bound <= 100 + 1e-6


def test_a_run_may_be_stopped_at_any_point(monkeypatch):
    """At each, there is no plan or a true one, and what is missing is named."""
    seen = set()
    for checks in itertools.count(0, 37):
        left = itertools.count(checks, -1)
        monkeypatch.setattr(
            Clock, "stop", property(lambda _, left=left: "interrupted" if next(left) <= 0 else None)
        )
        try:
            result = planner.plan(problem_of(0.7), settings=EXACTLY)
        except planner.NoPlanFoundError:
            seen.add("no plan")
            continue
        assert result.meets_criteria
        assert (result.lower_bound or 0) - 1e-6 <= 120 <= result.total_cost + 1e-6
        if "worth" in result.tables:
            break
        assert "how the plan for central alone fares" in result.notes[-1]
        seen.add("left out")
    assert seen == {"no plan", "left out"}
