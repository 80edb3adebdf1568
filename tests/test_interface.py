"""A program written against a release keeps working."""

import json

import numpy as np
import pytest

import reliability
from tests.support.cases import ROOT
from tests.support.interface import interface

RELEASES = sorted((ROOT / "tests/stored").glob("interface-*.json"))


@pytest.fixture(scope="module")
def today():
    return interface()


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_that_was_released_is_gone(release, today):
    then = json.loads(release.read_text())
    for part, entries in then.items():
        assert [entry for entry in entries if entry not in today[part]] == [], part
    for name, old in then["names"].items():
        if old:
            new = today["names"][name]
            assert new["positional"][: len(old["positional"])] == old["positional"], name
            assert set(old["keyword"]) <= {*new["keyword"], *new["positional"]}, name
            assert set(new["required"]) <= set(old["required"]), name


def test_nothing_is_public_by_accident(today):
    known = {name for release in RELEASES for name in json.loads(release.read_text())["names"]}
    known |= set((ROOT / "tests/stored/unreleased.txt").read_text().split())
    deprecated = {f"reliability.{name}" for name in reliability.deprecated.__all__}
    assert [
        name for name in today["names"] if name not in known and name.rpartition(".")[0] not in deprecated
    ] == []


def test_a_deprecated_name_warns_and_takes_its_old_keywords():
    with pytest.warns(DeprecationWarning, match="reliability.Expansion"):
        expansion = reliability.Expansion
    load, new = reliability.Load.hourly([100.0] * 24), reliability.Unit("new", 10)
    fleets = expansion([], [new], load, 10, [reliability.LOLE_DAYS], pause=lambda: None)
    limit = reliability.Limit(reliability.LOLE_DAYS, 0.5)
    need = reliability.deprecated.firm_need(fleets, limit, np.array([7]), sketch=True)
    assert (fleets.plain, need.mw, *need.worth_mw) == pytest.approx((True, 30, 10), abs=0.1)
