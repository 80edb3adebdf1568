"""Make a case smaller, one row or key at a time, for as long as a finding of the same kind stays."""

import copy

import numpy as np

from tests.sweep.trial import Trial, kind_of

# Without these a case is refused, or means what the oracles do not read.
KEPT = {
    "horizon",
    "name",
    "fuel",
    "hourly",
    "start",
    "capacity_mw",
    "variable_cost_per_mwh",
    "area",
    "to_area",
    "curves",
}
PAIRS = (
    {"derated_mw", "derated_rate"},
    {"storage_hours", "storage_mwh", "round_trip_efficiency", "charge_mw"},
    {"charge_mw", "round_trip_efficiency"},
    {"energy_limit_mwh", "energy_probabilities", "energy_use"},
    {"heat_rate_btu_per_kwh", "thermal_efficiency", "fuel_price_per_mmbtu", "emission_t_per_mmbtu"},
)


def edited(value, edit):
    if isinstance(value, dict):
        return {key: edited(item, edit) for key, item in value.items()}
    return [edited(item, edit) for item in value] if isinstance(value, list) else edit(value)


def smaller_tables(table):
    for key, value in table.items():
        if key in KEPT:
            continue
        if key == "forced_outage_rate":
            yield from [table | {key: 0}] if value else []
            continue
        for gone in [{key}, *(pair for pair in PAIRS if key in pair)]:
            yield {other: item for other, item in table.items() if other not in gone}
        if key in ("units", "candidates", "ties", "areas"):
            yield from (table | {key: value[:n] + value[n + 1 :]} for n in range(len(value)))
            for n, row in enumerate(value):
                yield from (
                    table | {key: [*value[:n], less, *value[n + 1 :]]} for less in smaller_tables(row)
                )
        elif key in ("load", "economics", "criteria", "futures") or (
            isinstance(value, dict) and "from_year" in value
        ):
            yield from (table | {key: less} for less in smaller_tables(value))


def smaller(case):
    first, last = case["horizon"]["first_year"], case["horizon"]["last_year"]
    if last > first:
        yield case | {"horizon": case["horizon"] | {"last_year": last - 1}}
    one_year = edited(case, lambda value: value[:1] if isinstance(value, np.ndarray) else value)
    if repr(one_year) != repr(case):
        yield one_year
    yield from smaller_tables(case)


def shrink(seed, case, check, kind):
    def stays(less):
        return kind in map(kind_of, Trial(seed, copy.deepcopy(less)).run(check) or [])

    tried, has_shrunk = 0, False
    while True:  # go on from where the last step was made, and round again until none is
        found = next(((n, less) for n, less in enumerate(smaller(case)) if n >= tried and stays(less)), None)
        if found:
            (tried, case), has_shrunk = found, True
        elif has_shrunk:
            tried, has_shrunk = 0, False
        else:
            return case
