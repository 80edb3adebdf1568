"""The paper of a peak forecast."""

from scenarios.outputs.content.assumptions import every_key
from scenarios.outputs.content.parts import Brief, Fact, Section
from scenarios.outputs.content.plans.timing import MONTHS
from scenarios.outputs.content.views import NUMBER, YEAR, Column, View, decimals
from scenarios.outputs.results.document import Document
from scenarios.outputs.results.rows import Row
from scenarios.outputs.words.formats import as_given, counted, megawatts, percent


def _yearly_tops(data: Document) -> list[Row]:
    tops: dict[int, Row] = {}
    for month in data["months"]:
        tops[month["year"]] = max(tops.get(month["year"], month), month, key=lambda each: each["peak_mw"])
    return [top | {"month": MONTHS[top["month"] - 1]} for top in tops.values()]


def brief(data: Document) -> Brief:
    tops, growth = _yearly_tops(data), data["yearly_growth"]
    top, confidence = tops[-1], f"{as_given(data['settings']['confidence'] * 100)}%"
    band = f"{top['low_mw']:,.0f} to {top['high_mw']:,.0f} MW"
    t = "infinite (a perfect fit)" if data["t_statistic"] is None else f"{data['t_statistic']:.1f}"
    test = f"The t statistic of the trend is {t}, against {data['t_critical']:.2f} for significance."
    is_sure = data["trend_is_significant"]
    facts = [
        Fact(f"Peak in {top['year']}", megawatts(top["peak_mw"]), f"It falls in {top['month']}."),
        Fact(
            "Range",
            band,
            f"The peak is above the low end with {confidence} confidence, and likewise below the high end.",
        ),
        Fact("Trend", f"{percent(growth)} a year", test, "" if is_sure else "bad"),
    ]
    columns = [Column("year", "Year", YEAR), Column("month", "Month")]
    columns += [Column(f"{name}_mw", f"{name.capitalize()} (MW)", NUMBER) for name in ("low", "peak", "high")]
    return Brief(
        f"The peak {'falls' if growth < 0 else 'grows'} by {percent(abs(growth))} a year "
        f"and reaches {megawatts(top['peak_mw'])} in {top['year']}.",
        f"Its range is {band}, with {confidence} confidence on each side. {test}",
        [] if is_sure else ["The trend is NOT significant, so the forecast is doubtful."],
        facts,
        View("Yearly peaks", "Each year's highest month", tops, columns),
        f"to {top['year']}",
    )


def sections(data: Document) -> list[Section]:
    rows = [row | {"month": MONTHS[row["month"] - 1]} for row in data["seasonal_indices"]]
    figures = [
        Column(key, key.capitalize(), decimals(3)) for key in ("mean", "lowest", "highest", "deviation")
    ]
    table = View("Seasons", "Seasonal indices", rows, [Column("month", "Month"), *figures])
    text = "A month's index is its peak as a multiple of the average of the twelve months around it."
    return [Section("seasons", "Seasons", [text], [table])]


def assumptions(data: Document) -> Section:
    first, last = (
        f"{MONTHS[row['month'] - 1]} {row['year']}" for row in (data["history"][0], data["history"][-1])
    )
    sentences = [
        f"The forecast rests on {counted(len(data['history']), 'monthly peak')}, from {first} to {last}.",
        "The past rate of growth and the pattern of the seasons are taken to go on. "
        "The range allows for scatter about that trend, and not for a change in it.",
    ]
    return Section("assumptions", "Assumptions", sentences, [every_key(data)])
