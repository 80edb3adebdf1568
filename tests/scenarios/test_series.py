"""Load files in their many layouts."""

import datetime as dt
from functools import cache

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import scenarios
from tests.support.cases import problems_of, write_case
from tests.support.forms import Form, text_forms

START = dt.datetime(2024, 1, 1)
SPELLINGS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%MZ",
    "%Y-%m-%dT%H:%M:%S+01:00",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%d.%m.%y %H:%M",
    "%d-%b-%Y %H:%M",
    "%b %d, %Y %H:%M",
    "%Y%m%d%H",
    "%Y/%m/%d %H",
]


def loads(hours):
    return [1000.25 + (37 * n) % 1500 for n in range(hours)]


def times(hours, minutes=60):
    return [START + dt.timedelta(minutes=minutes * n) for n in range(hours * 60 // minutes)]


def case_of(folder, rows, form=None, suffix="", **load):
    return write_case(folder, load={"hourly": (form or Form()).write(folder, "load", rows) + suffix} | load)


def read(folder, rows, form=None, suffix="", **load):
    case = scenarios.load_case(case_of(folder, rows, form, suffix, **load))
    found = case.problem.years[0].load
    return found.series_mw.tolist(), found.year_hours, " ".join(case.notes)


@cache
def layouts(hours):
    mw, at = loads(hours), times(hours)
    pairs, days = list(zip(at, mw, strict=True)), [(at[n], mw[n : n + 24]) for n in range(0, hours, 24)]
    return [
        [["Load (MW)"], *([x] for x in mw)],
        [["Hour", "Demand"], *([n + 1, x] for n, x in enumerate(mw))],
        [["Date", "Time", "Load"], *([f"{t:%Y-%m-%d}", f"{t.hour + 1}:00", x] for t, x in pairs)],
        [["Date", "HE", "Zone", "Load"], *([f"{t:%m/%d/%Y}", t.hour + 1, "North", x] for t, x in pairs)],
        [
            ["Year", "Month", "Day", "Period", "1"],
            *([str(t.year), t.month, t.day, t.hour + 1, x] for t, x in pairs),
        ],
        [["Date", *range(1, 25)], *([f"{t:%d.%m.%Y}", *day] for t, day in days)],
        [["Day", *(f"{h:02d}:00" for h in range(24))], *([n + 1, *day] for n, (_, day) in enumerate(days))],
        [["Datum", "Stunde", "Last"], *([f"{t:%d.%m.%Y}", t.hour + 1, x] for t, x in pairs)],
        [["Date", *range(24), "Total"], *([f"{t:%Y-%m-%d}", *day, sum(day)] for t, day in days)],
        [["time", "temperature", "load_mw"], *([f"{t}", -3.5, x] for t, x in pairs)],
        [["time", "load"], *([f"{t}", x] for t, x in reversed(pairs))],
        *([["Timestamp", "MW"], *([t.strftime(spelling), x] for t, x in pairs)] for spelling in SPELLINGS),
    ]


@pytest.mark.parametrize("layout", range(len(layouts(24))))
@given(form=text_forms)
@example(form=Form(workbook=True))
@example(form=Form(workbook=True, title=True, empty_rows=True, empty_column=True))
def test_every_layout_in_any_form(tmp_path, layout, form):
    assert read(tmp_path, layouts(96)[layout], form)[0] == loads(96)


@pytest.mark.parametrize("form", [Form(), Form(delimiter=";", decimal=","), Form(workbook=True)])
def test_files_without_a_header(tmp_path, form):
    mw = loads(48)
    mw[5] = 1000.05  # a leading zero shows that the comma is a decimal one
    for rows in (
        [[x] for x in mw],
        [[str(t), x] for t, x in zip(times(48), mw, strict=True)],
        [[2024, 1, 1 + n // 24, 1 + n % 24, x] for n, x in enumerate(mw)],
        [mw[:24], mw[24:]],
    ):
        assert read(tmp_path, rows, form)[0] == mw


def test_a_workbook_with_real_dates(tmp_path):
    assert read(tmp_path, [["When", "Load"], *zip(times(48), loads(48), strict=True)], Form(workbook=True))[
        0
    ] == loads(48)


def test_regions_are_chosen_or_summed_as_the_case_says(tmp_path):
    rows = [["time", "North", "South (MW)", "East"], *([str(t), 1.5, 20.0, 300.0] for t in times(24))]
    assert "3 columns hold numbers (North, South (MW), East)" in problems_of(case_of(tmp_path, rows))
    assert read(tmp_path, rows, suffix=":south")[0] == [20] * 24
    assert read(tmp_path, rows, columns=["North", "East"])[0] == [301.5] * 24
    assert read(tmp_path, rows, Form(workbook=True), columns="sum")[0] == [321.5] * 24
    assert "did you mean North?" in problems_of(case_of(tmp_path, rows, suffix=":Nort"))


@given(st.sampled_from([15, 30]))
def test_shorter_steps_are_averaged_to_hours(tmp_path, minutes):
    each = 60 // minutes
    values = (np.repeat(loads(48), each) + np.tile([-2.0, 2.0], 24 * each)).tolist()
    stamped = list(zip(times(48, minutes), values, strict=True))
    for rows, keys in (
        ([["time", "load"], *([str(t), x] for t, x in stamped)], {}),
        (
            [
                ["date", "period", "load"],
                *([str(t.date()), n % (24 * each) + 1, x] for n, (t, x) in enumerate(stamped)),
            ],
            {},
        ),
        ([["load"], *([x] for x in values)], {"step_minutes": minutes}),
    ):
        series, _, notes = read(tmp_path, rows, **keys)
        assert series == loads(48)
        assert f"{minutes}-minute values were averaged" in notes


def test_a_leap_day_kept_or_left_out_and_several_years(tmp_path):
    rows = [["time", "load"], *([str(t), 5.5] for t in times(8784 + 8760))]
    assert read(tmp_path, rows[:8785])[1] == (8784,)
    assert read(tmp_path, rows)[1] == (8784, 8760)
    _, years, notes = read(tmp_path, [row for row in rows if "-02-29" not in row[0]])
    assert years == (8760, 8760)
    assert "29 February" in notes
    assert "under [load]: step_minutes = 30" in read(tmp_path, [[5.5]] * 17520)[2]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda rows: rows[:13] + rows[14:], "row 14: a gap of 1 h"),
        (lambda rows: rows[:3] + rows[4:], "row 4: a gap of 1 h"),  # at night, but with no hour to repay it
        (lambda rows: rows[:25] + rows[49:], "row 26: a gap of 24 h"),
        (lambda rows: rows[:13] + rows[12:], "row 14: this time repeats"),
        (lambda rows: [*rows[:9], [rows[9][0], ""], *rows[10:]], "row 10, load: the cell is empty"),
        (lambda rows: [*rows[:9], [rows[9][0], "NaN"], *rows[10:]], "row 10, load: 'NaN' is not a number"),
        (lambda rows: [rows[0], [rows[1][0], -5], *rows[2:]], "row 2, load: '-5' is negative"),
        (lambda rows: [row[1:] for row in rows[:-1]], "71 values are not whole days"),
    ],
)
def test_gaps_and_bad_values_name_their_row(tmp_path, damage, message):
    rows = [["time", "load"], *([str(t), x] for t, x in zip(times(72), loads(72), strict=True))]
    assert message in problems_of(case_of(tmp_path, damage(rows)))
