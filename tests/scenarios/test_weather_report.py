"""What a result says of the weather. The figures are put in by hand, so only their wording is tested."""

import copy

import pytest

import scenarios
from scenarios.outputs.charts.charts import charts_of
from scenarios.outputs.content.paper import paper_of
from scenarios.outputs.results.steps import ladders
from scenarios.outputs.words.keys import setting
from tests.scenarios.test_paper import said, shown
from tests.scenarios.test_weather import OLD, keys_of
from tests.support.cases import CANDIDATE, UNIT

CRITERIA = {
    "lole_days": 1,
    "held_reserve_mw": {2028: 5},
    "deep_loss": {"mw": [30, 40], "days": 0.01},
    "long_loss": {"hours": 12, "days": 0.5},
}
BANDS = [(-19, 1, 6, 40), (-5, 4, 1, 20), (11, 350, 0, 10), (39, 10, 3, 12)]


@pytest.fixture(scope="module")
def data():
    keys = keys_of(OLD | {"outage_curve": "steam"}, years=2, criteria=CRITERIA, candidates=[CANDIDATE])
    data = scenarios.assess(keys).data
    for year, deep in zip(data["years"], (0.004, 0.02), strict=True):
        year |= {"lole_days": 30 * deep, "deep_loss_days": deep, "long_loss_days": 0.25}
        year |= {"failed_criteria": ["deep_loss"] * (deep > 0.01), "meets_criteria": deep <= 0.01}
        year["limits"] = {"deep_loss": 0.01, "lole_days": 1, "long_loss": 0.5}
    names = ("temperature_c", "days", "lole_hours", "unavailable_mw")
    data["timing_year"] = 2028
    data["timing"]["by_temperature"] = [dict(zip(names, band, strict=True), peak_mw=50) for band in BANDS]
    risks = {"lole_days": 0.6, "lole_hours": 10, "flat_lole_days": 0.08, "flat_lole_hours": 1}
    credit = {"year": 2028, "candidate": "New", "credit_share": 0.7, "flat_credit_share": 0.9}
    events = [
        {"year": 2028, "area": None, "figure": figure, "worst_of_10": low, "worst_of_100": high}
        for figure, low, high in (("depth_mw", 0, 45), ("length_hours", 0, 14), ("energy_mwh", 0, 520))
    ]
    data["tables"] = {"flat_rates": [{"year": 2028} | risks], "capacity_credit": [credit], "events": events}
    return data


def test_the_three_criteria_are_worded(data):
    assert said(data, "risk") == (
        "The standard, in every year: a shortfall of over 30 to 40 MW on at most 0.01 days a year; a "
        "shortfall on at most 1 day a year, on average (LOLE); and a shortfall of 12 hours or more on at "
        "most 0.5 days a year. Load is shed to keep a reserve of 5 MW from 2028. Every index counts that as"
        " load."
    )
    answer = paper_of(data).brief.answer
    assert "fails the limit on deep shortfalls in 2028." in answer
    assert "deep shortfalls come on 0.0200 days a year in 2028 and long shortfalls come on 0.250" in answer
    assert shown(data, "Risk by year")["Deep shortfalls (days a year)"] == ["0.00400", "0.0200"]
    (chart,) = (chart for chart in charts_of(data) if chart.name == "deep_loss_days")
    assert [list(series.y) for series in chart.series] == [[0.004, 0.02], [0.01, 0.01]]


def test_what_the_weather_does(data):
    """The risky days lose (40 + 10 x 12) / 11 MW, and all days (40 + 80 + 3500 + 120) / 365."""
    assert said(data, "weather") == (
        "With each unit at its mean outage rate and rating all year, the LOLE of 2028 would have seemed "
        "0.0800 days a year. With the weather it is 0.600. Of the shortfall hours of 2028, 60% fall below "
        "-18 °C, on 1 day a year; and 30% fall above 38 °C, on 10 days a year. On those days outages and "
        "ratings take 14.5 MW on average, against 10.2 MW over the year."
    )
    credit = {"Candidate": ["New"], "With the weather": ["70.0%"], "With flat rates": ["90.0%"]}
    assert shown(data, "Credit with weather") == credit
    assert [cell for (cell,) in shown(data, "Worst events").values()] == [
        "2028",
        "0",
        "45",
        "0",
        "14",
        "0",
        "520",
    ]
    (chart,) = (chart for chart in charts_of(data) if chart.name == "risk_by_temperature")
    assert list(chart.series[0].y) == [60, 10, 0, 30]
    assert scenarios.Output(data).tables["risk_by_temperature"].days.tolist() == [1, 4, 350, 10]


def test_the_assumptions_say_whether_the_weather_is_in_them(data):
    with_it = " ".join(paper_of(data).assumptions.sentences)
    without = " ".join(paper_of(scenarios.assess(keys_of(UNIT, weather=None)).data).assumptions.sentences)
    assert ("measured in PJM" in with_it, "understated" in with_it) == (True, False)
    assert "the risk may be understated. To allow for that, give weather.temperature" in without


def test_diff_names_what_changed(data):
    after = copy.deepcopy(data)
    after["inputs"]["curves"]["old"]["-10.0"] = 0.4
    after["inputs"]["criteria"] |= {"long_loss": {"hours": 8, "days": 0.1}}
    done = scenarios.diff(scenarios.Output(data), scenarios.Output(after))
    assert [change["text"] for change in done["input_changes"]] == [
        "The curve old at -10 °C rose from 30% to 40%.",
        "The length of a long shortfall fell from 12 to 8 hours.",
        "The limit on long shortfalls fell from 0.5 to 0.1 days a year.",
    ]
    assert shown(done.data, "Changes by year")["Deep shortfalls after (days a year)"] == ["0.00400", "0.0200"]


@pytest.mark.parametrize(
    ("key", "laxest", "words"),
    [
        ("criteria.held_reserve_mw", 10, "held reserve: 10 MW"),
        ("criteria.deep_loss.mw", 20, "depth of a deep shortfall: 20 MW"),
        ("areas.North.criteria.long_loss.days", 20, "limit on long shortfalls of North: 20 days a year"),
    ],
)
def test_a_study_steps_from_the_laxest_limit(key, laxest, words):
    run = {"scenario": "", "method": "optimise", "meets_criteria": True, "message": None, "total_cost": 1}
    (ladder,) = ladders({"varied_keys": [key], "summary": [run | {key: 10}, run | {key: 20}]})
    assert ladder.runs[0][key] == laxest
    assert f"{setting(key).noun}: {setting(key).amount(laxest)}" == words
