"""Published figures, their correct values, and how firmplan computes each.

The Korean figures, in korea-lolp.csv, are from Rashidaee, Amraee and Fotuhi-Firuzabad (IEEE Trans. Power
Systems, 2018). `python -m tests.published` prints them side by side, as in docs/validation.md. The
correct values were recomputed apart from firmplan; each must be matched to one unit of its last digit.
"""

import csv
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache

import planner
import scenarios
from reliability import (
    DailyCycle,
    EnergyLimit,
    Load,
    LoadInterval,
    PeakTrend,
    Season,
    Uncertainty,
    Unit,
    evaluate,
    gaussian_costing,
    outage_table,
    risk,
)
from tests.cases import ROOT, THREE_UNITS, rts79

STEPS = range(-3, 4)
ROUNDED_NORMAL = (0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006)


@dataclass(frozen=True)
class Figure:
    item: str
    published: str
    correct: str
    computed: list

    def rounded(self):
        """The computed values, to as many digits as the correct ones."""
        pairs = zip(self.computed, self.correct.split(", "), strict=True)
        return [
            f"{value:.{len(Decimal(text).as_tuple().digits) - 1}e}"
            if "e" in text
            else f"{value:.{-Decimal(text).as_tuple().exponent}f}"
            for value, text in pairs
        ]

    @property
    def row(self):
        correct, computed = (
            ", ".join(v.removesuffix(".0") for v in x) for x in (self.correct.split(", "), self.rounded())
        )
        return f"| {self.item} | {self.published} | {correct} | {computed} |"

    def misses(self):
        pairs = zip(self.computed, map(Decimal, self.correct.split(", ")), strict=True)
        return [
            (value, str(right))
            for value, right in pairs
            if not abs(value - float(right)) <= 1.0001 * 10.0 ** right.as_tuple().exponent
        ]


def figure(item, published, correct, computed):
    values = [float(value) for value in computed] if hasattr(computed, "__iter__") else [computed]
    return Figure(item, published, published if correct is None else correct, values)


def line(peak_mw, low):
    return Load.curves(peak_mw, [1, low], [1, low])


def standard_systems():
    units, load = rts79()
    partial = {"U350": (175, 0.046875, 0.054687), "U400": (200, 0.076923, 0.076923)}
    derated = [
        replace(
            u, **dict(zip(("derated_mw", "derated_rate", "forced_outage_rate"), partial[u.name], strict=True))
        )
        if u.name in partial
        else u
        for u in units
    ]
    for item, published, fleet, demand in (
        ("base", "1.368863, 9.394175, 1176.30", units, load),
        ("peak 3135 MW", "6.680513, 49.15401, 7326.63", units, load.with_peak(3135)),
        ("derated states", "0.882573, 5.665943, 650.75", derated, load),
        (
            "5% uncertainty",
            "1.91129, 13.5523, 1842.09",
            units,
            load.with_uncertainty(Uncertainty.custom(0.05, STEPS, ROUNDED_NORMAL)),
        ),
    ):
        found = evaluate(fleet, demand)
        yield figure(
            f"RTS-79, {item}: LOLE days, hours, EENS MWh",
            published,
            None,
            [found.lole_days, found.lole_hours, found.eens_mwh],
        )
    wide = [
        risk(units, load.with_uncertainty(Uncertainty.custom(s, STEPS, ROUNDED_NORMAL))).lole_days
        for s in (0.1, 0.15)
    ]
    yield figure("RTS-79, 10% and 15% uncertainty: LOLE days", "3.99763, 9.50630", "3.9869, 8.2058", wide)
    yield figure("RTS-79: losses of load a year", "", "2.01967", evaluate(units, load).lolf_per_year)
    korea = scenarios.load_case("korea-24").problem
    with (ROOT / "tests/korea-lolp.csv").open() as file:
        rows = list(csv.DictReader(file))
    lolps = [
        risk(
            [
                *(p.unit for p in korea.plants),
                *(replace(c.unit, count=int(row[c.unit.name])) for c in korea.candidates),
            ],
            line(float(row["peak_mw"]), 0.3),
        ).lolp
        for row in rows
    ]
    yield figure("Korea, 18 fleets: LOLP", ", ".join(row["published_lolp"] for row in rows), None, lolps)


def thesis_risk():
    normal, six, nine = (
        Uncertainty.normal(0.02),
        Uncertainty.over_forecast(0.02),
        Uncertainty.over_forecast(0.02, b=9),
    )
    yield figure(
        "Normal weights",
        "0.006, 0.061, 0.242, 0.382",
        "0.00620967, 0.0605975, 0.241730, 0.382925",
        normal.weights[:4],
    )
    yield figure(
        "Rayleigh weights, b = 6",
        "",
        "0.153518, 0.333065, 0.290287, 0.153647, 0.0539796, 0.0130251, 0.00247875",
        six.weights,
    )
    yield figure(
        "Rayleigh weights, b = 9",
        "",
        "0.105161, 0.253659, 0.273301, 0.198866, 0.106837, 0.0438609, 0.0183156",
        nine.weights,
    )
    yield figure(
        "2.1: cumulative probability",
        "1.00000, 0.40951, 0.08146, 0.00856, 0.00046, 1.0e-5",
        None,
        outage_table([Unit("A", 40, 0.1, 5)]).cumulative_probability,
    )
    levels = Load.levels([890, 850, 750, 720, 690], [12, 83, 107, 116, 47], DailyCycle(500, 0.5))
    yield figure("2.2: mean load", "630", "630.041", levels.demand_mwh / 8760)
    yield figure(
        "3.5, 3.24: cumulative probability",
        "0.058792, 0.020392, 0.000792, 8e-6",
        "0.058808, 0.020392, 0.000792, 8.0e-6",
        outage_table(THREE_UNITS).cumulative_probability[1:],
    )
    twelve, load = [Unit("A", 5, 0.01, 12)], line(50, 0.7)
    yield figure(
        "3.7: cumulative probability",
        "0.11362, 0.0061745, 2.0562e-4, 4.6423e-6, 7.4697e-8",
        "0.113615, 0.00617454, 2.05616e-4, 4.64228e-6, 7.46971e-8",
        outage_table(twelve).cumulative_probability[1:6],
    )
    yield figure(
        "3.8: LOLP %, LOLE",
        "0.007, 0.0256",
        "0.00701110, 0.0255905",
        [100 * risk(twelve, load).lolp, risk(twelve, load).lole_days],
    )
    yield figure(
        "3.9: LOLE at 47 to 53 MW",
        "0.011256, 0.016233, 0.021007, 0.02559, 0.172389, 0.313543, 0.449369",
        "0.0112560, 0.0162332, 0.0210074, 0.0255905, 0.172389, 0.313541, 0.449366",
        [risk(twelve, line(mw, 0.7)).lole_days for mw in range(47, 54)],
    )
    for item, published, correct, steps in (
        (
            "3.9: normal, rounded weights",
            "0.07945747",
            "0.0794573",
            Uncertainty.custom(0.02, STEPS, ROUNDED_NORMAL),
        ),
        ("3.9: normal, exact weights", "", "0.0793927", normal),
        ("3.10: over-forecast", "0.03167243", "0.0316680", six),
        ("3.11: under-forecast", "0.22876809", "0.228763", Uncertainty.under_forecast(0.02)),
    ):
        yield figure(item, published, correct, risk(twelve, load.with_uncertainty(steps)).lole_days)
    load = Load.levels([65, 55, 50, 46], [8, 4, 4, 4])
    yield figure(
        "3.14 to 3.16: MWh above 0, 25, 50 MW",
        "26976, 26476, 140",
        "26976, 14976, 3360",
        [risk([Unit("A", 25, count=n)], load).eens_mwh for n in range(3)],
    )
    yield figure(
        "3.17: MWh unserved",
        "26486, 1183, 23.92",
        "15216, 3824.79, 77.8130",
        [risk(THREE_UNITS[:n], load).eens_mwh for n in (1, 2, 3)],
    )
    yield figure(
        "3.17: MWh produced",
        "490, 25303, 1159",
        "11760, 11391.2, 3746.98",
        evaluate(THREE_UNITS, load).energy_mwh.values(),
    )


def thesis_frequency():
    units = [replace(unit, mttr_hours=24 / 0.49) for unit in THREE_UNITS]
    table, load = (
        outage_table(units),
        Load.levels([57, 52, 46, 41, 34], [12, 83, 107, 116, 47], DailyCycle(31, 0.5)),
    )
    yield figure(
        "3.27: state frequency a day",
        "0.028236, 0.019592, 0.010184, 0.000776, 1.18e-5",
        "0.0282358, 0.0195922, 0.0101842, 0.000776160, 1.176e-5",
        table.frequency_per_day,
    )
    yield figure(
        "3.27: cumulative frequency",
        "0.028236, 0.01018, 0.000772, 1.18e-5",
        "0.0282358, 0.0101802, 0.000772240, 1.176e-5",
        table.cumulative_frequency_per_day[1:],
    )
    found = evaluate(units, load)
    yield figure(
        "3.29: P, F a day, D and T in days",
        "0.003343, 0.007098, 0.4709, 140.88",
        "0.00334268, 0.00709794, 0.470937, 140.886",
        [found.lolp, found.lolf_per_year / 365, found.loss_duration_hours / 24, found.cycle_time_days],
    )
    for item, published, correct, models in (
        ("3.30: F, normal", "0.00672765", None, [Uncertainty.custom(0.02, STEPS, ROUNDED_NORMAL)]),
        (
            "3.31: F, over-forecast, b = 9 and 6",
            "0.00511513",
            "0.00511486, 0.00440876",
            [Uncertainty.over_forecast(0.02, b) for b in (9, 6)],
        ),
        (
            "3.32: F, under-forecast, b = 9 and 6",
            "0.00675489",
            "0.00675431, 0.00701225",
            [Uncertainty.under_forecast(0.02, b) for b in (9, 6)],
        ),
    ):
        yield figure(
            item,
            published,
            correct,
            [evaluate(units, load.with_uncertainty(m)).lolf_per_year / 365 for m in models],
        )


def five_by_forty(added):
    return [Unit("Old", 40, 0.01, 5), Unit("New", 50, 0.01, added)]


def build_years(count, first_limit):
    years = [
        planner.Year(n + 1, line(160 * 1.1**n, 0.4), planner.Criteria(0.15 if n else first_limit))
        for n in range(count)
    ]
    old, new = five_by_forty(1)
    result = planner.plan(
        planner.Problem(tuple(years), (planner.Plant(old),), (planner.Candidate(new),)), "greedy"
    )
    return [year.year for year in result.years if year.additions]


def mean_reserves(example, **candidate):
    """The bundled study's table, limit by limit; with `candidate`, the same for another added unit."""
    if not candidate:
        return [
            100 * row[model]
            for row in scenarios.study(example, jobs=1)["pivot"]
            for model in ("none", "over", "normal", "under")
        ]
    cells = []
    problem = scenarios.load_case(example).problem
    problem = replace(problem, candidates=(planner.Candidate(Unit("New", **candidate)),))
    models = (
        lambda sigma: Uncertainty(),
        Uncertainty.over_forecast,
        Uncertainty.normal,
        Uncertainty.under_forecast,
    )
    for limit in (1, 2, 3):
        for model in models:
            margins = []
            for sigma in (0.02, 0.04, 0.06):
                years = [
                    planner.Year(
                        y.year,
                        Load.curves(y.load.peak_mw, [1, 0.7]).with_uncertainty(model(sigma)),
                        planner.Criteria(limit),
                    )
                    for y in problem.years
                ]
                margins += [
                    year.reserve_margin
                    for year in planner.plan(replace(problem, years=tuple(years)), "greedy").years[1:]
                ]
            cells.append(100 * sum(margins) / len(margins))
    return cells


def thesis_expansion():
    def loles(pairs):
        return [
            risk(five_by_forty(added), line(160 * 1.1 ** (year - 1), 0.4)).lole_days for year, added in pairs
        ]

    yield figure(
        "5.2: LOLE, years 1 to 5, before and after building",
        "0.1506, 2.8473, 0.05, 0.1262, 0.9496, 0.0156, 0.1091",
        "0.150566, 2.84728, 0.0499515, 0.126178, 0.949590, 0.0156330, 0.109149",
        loles([(1, 0), (2, 0), (2, 1), (3, 1), (4, 1), (4, 2), (5, 2)]),
    )
    yield figure(
        "5.2: years 6 to 10",
        "0.553, 0.0101, 0.1261, 1.07, 0.0266, 0.2006, 0.0058, 0.1272",
        "0.553017, 0.0101496, 0.126079, 1.07005, 0.0265728, 0.200598, 0.00581063, 0.127220",
        loles([(6, 2), (6, 3), (7, 3), (8, 3), (8, 4), (9, 4), (9, 5), (10, 5)]),
    )
    yield figure(
        "5.2: build years, the first year excused",
        "2, 4, 6, 8, 9",
        "2.0, 4.0, 6.0, 8.0, 9.0",
        build_years(10, None),
    )
    yield figure("5.2: build years, strictly", "", "1.0, 4.0, 6.0, 8.0, 9.0", build_years(10, 0.15))
    for item, example, published, correct, method, added in (
        (
            "5.3",
            "myanmar-2004",
            "58, 1340",
            "58.0, 1340.0",
            {},
            "0.0, 0.0, 2.0, 5.0, 4.0, 6.0, 5.0, 7.0, 7.0, 7.0, 9.0",
        ),
        (
            "5.5",
            "thailand-1993",
            "117, 11660",
            "117.0, 11930.0",
            {"candidate": "Steam"},
            "0.0, 1.0, 6.0, 9.0, 6.0, 0.0, 0.0, 12.0, 0.0, 8.0, 0.0",
        ),
    ):
        case = scenarios.load_case(example, {"load.uncertainty.model": "none", "candidates.*.max_units": ""})
        units = [plant.unit for plant in case.problem.plants]
        yield figure(
            f"{item}: units, MW",
            published,
            correct,
            [sum(u.count for u in units), sum(u.count * u.capacity_mw for u in units)],
        )
        yield figure(
            f"Units added each year, {example}",
            "",
            added,
            [sum(y["additions"].values()) for y in scenarios.plan(case, "greedy", **method)["years"]],
        )


def thesis_reserves():
    myanmar, thailand = "myanmar-2004", "thailand-1993"
    for item, published, correct, example, candidate in (
        (
            "6.1",
            "22.6, 22.8, 25.9, 30.9, 21.1, 20.8, 24.0, 29.0, 20.4, 19.5, 22.9, 28.2",
            "22.67, 22.84, 25.95, 30.92, 21.20, 20.86, 24.06, 29.07, 20.43, 19.53, 22.99, 28.24",
            myanmar,
            (),
        ),
        (
            "A.1",
            "42.4, 40.2, 46.1, 54.4, 39.2, 36.5, 42.6, 50.4, 37.0, 34.4, 40.1, 47.7",
            "42.46, 40.30, 46.11, 54.46, 39.23, 36.58, 42.60, 50.44, 37.04, 34.49, 40.16, 47.74",
            myanmar,
            (50, 0.29),
        ),
        (
            "6.2",
            "11.6, 12.2, 15.6, 20.6, 10.6, 10.4, 13.8, 19.2, 10.1, 9.1, 12.9, 18.4",
            "10.51, 12.26, 15.64, 20.66, 9.46, 10.41, 13.88, 19.27, 9.05, 9.12, 12.99, 18.42",
            thailand,
            (),
        ),
        (
            "B.1",
            "12.8, 12.1, 15.7, 20.8, 11.2, 10.4, 13.9, 19.2, 10.8, 9.2, 13.1, 18.1",
            "11.08, 12.12, 15.76, 20.84, 9.67, 10.41, 13.97, 19.21, 9.05, 9.20, 13.12, 18.12",
            thailand,
            (300, 0.0336),
        ),
        (
            "B.2",
            "13.4, 11.9, 14.8, 19.9, 11.5, 9.9, 13.6, 18.2, 11.5, 8.4, 11.9, 17.7",
            "10.51, 11.96, 14.80, 19.83, 8.66, 9.99, 13.67, 18.26, 8.66, 8.44, 12.05, 17.71",
            thailand,
            (500, 0.0045),
        ),
    ):
        unit = dict(zip(("capacity_mw", "forced_outage_rate"), candidate, strict=False))
        yield figure(
            f"{item}: mean reserve %; none, over, normal, under at limits 1, 2, 3",
            published,
            correct,
            mean_reserves(example, **unit),
        )


def park_and_seo():
    load = [LoadInterval(786.340, 119.519, 8760)]

    def system(groups, count):
        return gaussian_costing(
            [Unit(str(g), 1300 / groups / count, 0.2, count, g) for g in range(groups)], load
        )

    for item, published, correct, groups, count in (
        ("A", "5927.89, 960.5", "5927.88, 960.45", 1, 1),
        ("B", "6686.41, 201.9", "6686.41, 201.93", 1, 5),
        ("C", "6797.84, 90.5", "6797.84, 90.50", 1, 10),
        ("D", "4538.64, 2308.92, 40.8", "4538.64, 2308.92, 40.78", 2, 10),
        (
            "E",
            "1822.08, 1821.45, 1761.06, 1180.53, 286.01, 17.2",
            "1822.08, 1821.45, 1761.06, 1180.53, 286.01, 17.217",
            5,
            10,
        ),
    ):
        found = system(groups, count)
        yield figure(
            f"1, {item}, m = 1: GWh made, then unserved",
            published,
            correct,
            [mwh / 1e3 for mwh in (*found.energy_mwh.values(), found.eens_mwh)],
        )
    exact = evaluate([Unit("A", 1300, 0.2)], Load.levels([786.340], [365]))
    yield figure(
        "1, A, exact",
        "5510.65, 966.9",
        "5510.67, 1377.67",
        [exact.energy_mwh["A"] / 1e3, exact.eens_mwh / 1e3],
    )
    marginals = system(5, 10).marginals
    first = [mwh / 1e3 for mwh in (*marginals["0"].energy_mwh.values(), marginals["0"].served_mwh)]
    yield figure(
        "2, j = 1: GWh per MW by group, then in all",
        "7.01, -0.04, -0.81, -3.40, -2.65, 0.11",
        "7.00799, -0.01534, -0.8078, -3.7001, -2.2573, 0.22741",
        first,
    )
    yield figure(
        "2, j = 2 to 5: the group's own gain",
        "6.97, 6.16, 2.76, 0.11",
        "6.99265, 6.1848, 2.4847, 0.22741",
        [marginals[g].energy_mwh[g] / 1e3 for g in "1234"],
    )
    epri = scenarios.assess("epri", analyses=scenarios.Analyses(analytic=100))
    nuclear = sum(row["analytic"] for row in epri["tables"]["analytic"] if row["unit"] in ("NU12", "NUC8"))
    yield figure("3: nuclear GWh", "4950.4", "4950.40", nuclear / 1e3)
    yield figure(
        "3: units, MW",
        "",
        "174.0, 32000.0",
        [sum(row["count"] for row in epri["inputs"]["units"]), epri["years"][0]["installed_mw"]],
    )


def thai_reserves():
    problem = scenarios.load_case("thailand-2009").problem
    listed = problem.plants[:-1]
    peaks = [22500 * (1 + rise) for rise in (0.2, 0.3, 0.4, 0.5, 0.75, 1)]
    years = tuple(planner.Year(n, line(mw, 0.5), planner.Criteria(1)) for n, mw in enumerate(peaks))
    yield figure(
        "2: cumulative probability",
        "0.058808, 0.020392, 0.000792, 0.000008",
        None,
        outage_table(THREE_UNITS).cumulative_probability[1:],
    )
    yield figure(
        "Base case: reserve %", "35.59", "35.5911", 100 * planner.assess(problem).years[0].reserve_margin
    )
    yield figure(
        "6 and 7: units and MW listed",
        "30508",
        "138.0, 28278.2",
        [sum(p.unit.count for p in listed), sum(p.unit.count * p.unit.capacity_mw for p in listed)],
    )
    for item, fuel, correct in (
        ("6: hydro MW", "hydro", "3763.735"),
        ("7: thermal MW", "thermal", "24514.5"),
    ):
        yield figure(
            item,
            {"hydro": correct}.get(fuel, "24515"),
            correct,
            sum(p.unit.count * p.unit.capacity_mw for p in listed if p.unit.fuel == fuel),
        )
    printed = planner.assess(
        replace(problem, years=years),
        {n: {"Coal 250": units} for n, units in enumerate((0, 9, 9, 9, 23, 23))},
    ).years
    yield figure(
        "4: reserve %",
        "13.0, 12.0, 11.2, 10.4, 9.2, 8.4",
        "12.9926, 11.9932, 11.1365, 10.3941, 9.22667, 8.35111",
        [100 * y.reserve_margin for y in printed],
    )
    spent = [sum(y.capital_spent for y in printed[: n + 1]) / 1e6 for n in range(1, 6)]
    yield figure("5: investment, million baht", "94500, 189000, 283500, 525000, 766500", None, spent)
    unserved = [
        planner.Year(n, Load.levels([mwh / 24], [1]))
        for n, mwh in enumerate((8784.9, 8913.4, 9228.5, 9874.6, 9988.1, 10611.5))
    ]
    costs = planner.assess(
        planner.Problem(tuple(unserved), value_of_lost_load=problem.value_of_lost_load)
    ).years
    yield figure(
        "5: outage cost of the printed EENS",
        "530.1, 537.8, 556.8, 595.8, 602.7, 640.3",
        "530.081, 537.835, 556.848, 595.833, 602.682, 640.298",
        [y.outage_cost / 1e6 for y in costs],
    )
    for item, correct, low, plants in (
        ("line to 50%", "0.0, 8.0, 18.0, 27.0, 51.0, 75.0", 0.5, problem.plants),
        ("line to 70%", "0.0, 9.0, 19.0, 28.0, 52.0, 76.0", 0.7, problem.plants),
        ("listed units alone", "8.0, 18.0, 27.0, 37.0, 61.0, 85.0", 0.5, listed),
    ):
        grown = tuple(replace(year, load=Load.curves(year.load.peak_mw, [1, low])) for year in years)
        built = planner.plan(replace(problem, years=grown, plants=plants), "greedy").years
        yield figure(
            f"4: units added, {item}",
            "0, 9, 18, 27, 50, 73",
            correct,
            [y.capacity_mw["Coal 250"] / 250 for y in built],
        )

    load, dam = (
        Load.seasons(100, [Season(100, [1, 0.4])]),
        Unit("Dam", 10, 0.1, energy_limit=EnergyLimit((200, 500), (0.4, 0.6))),
    )
    found = evaluate([dam], load)
    yield figure(
        "Peak shaving, a worked example: MWh shaved and left",
        "",
        "380.000, 6620.00",
        [found.energy_mwh["Dam"], found.eens_mwh],
    )
    yield figure(
        "The same: hours above 90, 70, 50 MW",
        "",
        "1.66667, 41.0000, 83.3333",
        [risk([dam, Unit("Firm", mw)], load).lole_hours for mw in (90, 70, 50)],
    )


def course_notes():
    yield figure(
        "Question 1: LOLE",
        "2.61237",
        "2.59090",
        risk(THREE_UNITS, Load.levels([77, 52, 46, 41, 24], [12, 83, 127, 116, 27])).lole_days,
    )
    found = risk(five_by_forty(0), line(160, 0.4))
    yield figure("Question 2: LOLP, LOLE", "4.08e-4", "4.12508e-4, 0.150566", [found.lolp, found.lole_days])
    for added, peaks, published, correct in (
        (0, (160, 180, 200), "0.1506, 3.4459, 6.0821", "0.150566, 3.44654, 6.08333"),
        (
            1,
            (160, 180, 200, 220, 240, 250),
            "0.0026, 0.0686, 0.1505, 2.058, 4.853, 6.083",
            "0.00262548, 0.0685846, 0.150570, 2.05839, 4.85349, 6.08333",
        ),
        (
            2,
            (200, 220, 240, 250),
            "0.003, 0.03615, 0.1361, 0.18",
            "0.00299631, 0.0361577, 0.136107, 0.180085",
        ),
    ):
        yield figure(
            f"Expansion, {200 + 50 * added} MW: LOLE",
            published,
            correct,
            [risk(five_by_forty(added), line(mw, 0.4)).lole_days for mw in peaks],
        )
    yield figure("Build years, the first year excused", "2, 4, 6", "2.0, 4.0, 6.0, 8.0", build_years(8, None))
    units = [Unit(str(mw), mw, 0.06 if mw == 40 else 0.08) for mw in (10, 20, 30, 40)]
    yield figure(
        "Problem of the week: one day, every day",
        "0.018813",
        "0.0192947, 7.04257",
        [risk(units, Load.levels([60], [days])).lole_days for days in (1, 365)],
    )


def egypt():
    history = [row["peak_mw"] for row in scenarios.forecast("egypt", 1980)["history"]]
    trend = PeakTrend.fit(history, 1973)
    yield figure(
        "Trend: intercept, slope, r, s, % a year",
        "",
        "6.70097, 0.0106651, 0.996793, 0.0210113, 13.6532",
        [trend.intercept, trend.slope, trend.correlation, trend.standard_error, 100 * trend.yearly_growth],
    )
    yield figure(
        "t, and Student's at 80% and 99.95%",
        "112.8",
        "112.800, 0.846027, 3.41317",
        [trend.t_statistic, trend.t_critical(0.8), trend.t_critical(0.9995)],
    )
    means = [index.mean for index in trend.seasonal]
    yield figure(
        "2: indices, January to June",
        "0.9903, 1.0154, 1.0049, 1.0067, 0.9937, 0.9877",
        "0.990421, 1.01552, 1.00494, 1.00679, 0.993792, 0.987814",
        means[:6],
    )
    yield figure(
        "2: July to December",
        "0.9938, 0.9893, 0.9961, 1.0031, 1.0039, 1.0144",
        "0.993584, 0.989421, 0.996214, 1.00312, 1.00396, 1.01443",
        means[6:],
    )
    yield figure(
        "2: deviation, July and September",
        "0.0178, 0.6168",
        "0.0195, 0.0168",
        [trend.seasonal[m].deviation for m in (6, 8)],
    )
    first, irregular = (
        trend.month(1973, 1),
        [history[m - 1] / trend.month(1973, m).peak_mw for m in (1, 6, 12)],
    )
    yield figure(
        "3: January's trend and forecast; CI of January, June, December",
        "822, 814, 1.019, 1.045, 0.975",
        "821.915, 814.042, 1.01960, 1.06262, 1.02607",
        [first.trend_mw, first.peak_mw, *irregular],
    )
    for month, published, correct in (
        (1, "2518, 2381, 2208, 2266, 2162, 2044", "2517.53, 2380.78, 2288.12, 2266.20, 2161.73, 2044.31"),
        (4, "2605, 2463, 2363, 2379, 2298, 2173", "2604.72, 2462.80, 2362.51, 2378.56, 2298.63, 2173.39"),
        (12, "2676, 2720, 2573, 2610, 2476, 2340", "2877.76, 2719.56, 2572.93, 2610.05, 2475.72, 2339.62"),
    ):
        wide, narrow = (trend.month(1981, month, confidence) for confidence in (0.9995, 0.8))
        yield figure(
            f"4: month {month} of 1981: highs, trend, forecast, lows",
            published,
            correct,
            [wide.high_mw, narrow.high_mw, wide.trend_mw, wide.peak_mw, narrow.low_mw, wide.low_mw],
        )
    yield figure(
        "5: peaks of 1981, 1986, 1991",
        "2610, 5000, 9400",
        "2610.05, 4949.45, 9385.64",
        [trend.yearly_peak(y).peak_mw for y in (1981, 1986, 1991)],
    )
    plants = scenarios.load_case("egypt").problem.plants
    other = [(600, 0.04, 1), (600, 0.08, 1), (300, 0.06, 4), (150, 0.04, 3), (100, 0.08, 2), (50, 0.09, 1)]
    for item, year, peak, factor, power, correct in (
        ("Case 1", 1981, 2610, 0.7, 3, "0.0609247, 0.00906417, 0.0410212, 0.00693442, 0.0290584, 0.00447277"),
        (
            "Case 2",
            1986,
            5000,
            0.68,
            4,
            "0.0725820, 0.00817787, 0.0455365, 0.00602372, 0.0244568, 0.00306581",
        ),
        (
            "Case 3",
            1991,
            9400,
            0.65,
            7,
            "0.0262005, 0.00189596, 0.0149726, 0.00133346, 0.00441033, 0.000384135",
        ),
        (
            "Table 8",
            None,
            2610,
            0.7,
            3,
            "0.0295126, 0.00256164, 0.0197012, 0.00195341, 0.0117260, 0.00114837",
        ),
    ):
        units = (
            [p.unit for p in plants if p.serves(year)] if year else [Unit(str(row), *row) for row in other]
        )
        # The curve stays above 60% until its very end, which rounding would otherwise hide.
        bent = [0.6 + max(0.4 * (1 - x / 20_000) ** power, 1e-9) for x in range(20_001)]
        curves = ([1, 0.6], [1, 2 * factor - 1], bent)
        found = [risk(units, Load.curves(peak, duration_curve=curve)) for curve in curves]
        yield figure(
            f"{item}: ELRI and EERI on three load curves",
            "",
            correct,
            [x for each in found for x in (each.lolp, each.eens_share)],
        )


SOURCES = {
    "IEEE RTS-79 and the Korean system": (standard_systems,),
    "Kyaw, by table": (thesis_risk, thesis_frequency, thesis_expansion, thesis_reserves),
    "Park and Seo, by table": (park_and_seo,),
    "Nitikitpaiboon and Eua-arporn, by table": (thai_reserves,),
    "Shanthanam's course notes": (course_notes,),
    "Mahmoud, Sallam and Dineley, by table": (egypt,),
}


@cache
def figures(part):
    return list(part())


def markdown():
    head = ["| Figure | Published | Correct | Computed |", "|---|---|---|---|"]
    return "\n\n".join(
        "\n".join([f"## {title}\n", *head, *(each.row for part in parts for each in figures(part))])
        for title, parts in SOURCES.items()
    )


if __name__ == "__main__":
    print(markdown())
    raise SystemExit(any(f.misses() for parts in SOURCES.values() for part in parts for f in figures(part)))
