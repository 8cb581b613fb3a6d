"""The laws that every study obeys, on random studies through the public API.

Each kind of edit leads one study, and each section of the study file is set in some. For a longer
run on real roads: make laws EXTRACT=city.osm.pbf
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mixflow
from mixflow.config.edits import LinkChanges
from mixflow.config.links import LinkChoice
from mixflow.config.study import Study
from tests.core.laws.random_studies import KINDS, Drawer, Place, small_town
from tests.small_studies import scenarios

EXTRACT, SEED = os.environ.get("LAWS_EXTRACT"), os.environ.get("LAWS_SEED", "1")
SECTIONS = [
    key
    for key in Study.model_fields
    if key not in ("format_version", "title", "penetration", "scenario", "solver")
]
COST, HALF_A_SECOND = 1e-6, 0.5 / 60
ZONE_TIMES = ["mean_time", "mean_time_human", "mean_time_av", "mean_time_change"]
SUPPLY = ["lanes", "capacity", "free_flow_time", "toll", "av_only", "closed", "junction"]
AS_BANS = {"close": "all", "av_only": "humans"}


class Drawn:
    """A scenario "x" alone, and again among others, with further penetrations."""

    def __init__(self, place, kind):
        position = KINDS.index(kind)
        self.kind, draw = kind, Drawer(place, f"{kind}-{SEED}")
        self.settings = draw.settings(SECTIONS[position % len(SECTIONS)])
        self.settings |= {"uncertainty.runs": 2 * (position % 5 == 0)}
        if position % 3 == 1:
            self.settings |= {"demand.elasticity": draw.random.choice([0.3, 1])}
        # What a map lacks, such as a banned turn, can be undone only after it is done.
        before = [draw.edit("ban_turn")] if kind == "allow_turn" else []
        self.edit = {kind: before[0]["ban_turn"]} if before else draw.edit(kind)
        assert self.edit, f"No edit with {kind} could be made"
        self.edits = [*before, self.edit]
        self.alone = self.run([0.4], x=self.edits)
        others = [draw.edit(other) for other in draw.random.sample(KINDS, 2 if EXTRACT else 1)]
        others = {f"other {at}": [edit] for at, edit in enumerate(others) if edit}
        self.rewordings = dict(self.reworded())
        shares = [0.2, 0.4, 0.6] if EXTRACT else [0.4, 0.6]  # The advice is for the middle one.
        self.among = self.run(shares, **others, x=self.edits, **self.rewordings)

    def run(self, penetration, **edits):
        print(self.settings, edits)
        results = mixflow.run(penetration=penetration, settings=self.settings | scenarios(**edits))
        assert results.record.converged
        return results

    def reworded(self):
        """Yield other ways of saying what the scenario says."""
        *before, edit = self.edits
        taken = self.alone.record.scenario("x").edits[-1].links
        changes = {key: value for key, value in edit.items() if key in LinkChanges.model_fields}
        choice = {key: value for key, value in edit.items() if key not in changes}
        if changes and "one_way" not in changes and len(changes) == 1:
            yield "by ids", [{"links": taken, **changes}]
        if len(changes) > 1:
            keys = [key for key in LinkChanges.model_fields if key in changes]
            yield "one by one", [choice | {key: changes[key]} for key in keys]
        if changes.keys() <= AS_BANS.keys() and list(changes.values()) == [True]:
            yield "as a ban", [choice | {"ban": AS_BANS[self.kind]}]
        if isinstance(price := changes.get("toll"), int | float):
            yield "by class", [edit | {"toll": {"humans": price, "avs": price}}]
        links = self.alone.links(0, "base")
        links = links[links["link_id"].isin(taken) | (links["flow"] == links["flow"].max())]
        ends = links.nlargest(1, "length_m").geometry.iloc[0]
        if not before and not edit.keys() & {"cordon", "add_road"} and ends.length > 0.002:
            line = [ends.interpolate(at, normalized=True).coords[0] for at in (0.3, 0.7)]
            unused = {"add_road": {"line": line, "free_flow_time": 1e4, "one_way": True}}
            yield "on split links", [edit, unused]


@pytest.fixture(scope="module")
def place(tmp_path_factory):
    folder = tmp_path_factory.mktemp("laws")
    if EXTRACT:
        return Place(Path(EXTRACT).absolute(), folder, zones=40)
    return Place(small_town(folder / "town.osm"), folder, zones=8)


@pytest.fixture(scope="module", params=KINDS)
def drawn(request, place):
    return Drawn(place, request.param)


def assert_same(one, name, other, other_name):
    for share in (0, 0.4):
        a, b = one.case_record(share, name), other.case_record(share, other_name)
        assert a.social_cost == pytest.approx(b.social_cost, rel=COST)
        assert a.edit_effect == pytest.approx(b.edit_effect, abs=2 * COST * a.social_cost)
        assert a.benefit == pytest.approx(b.benefit, abs=2 * COST * a.social_cost)
        assert a.benefit_a_year == pytest.approx(b.benefit_a_year, abs=2e4 * COST * a.social_cost)
        assert dict(a.trips) == pytest.approx(dict(b.trips), abs=COST * a.trips.total)
        zones = one.zones(share, name), other.zones(share, other_name)
        assert list(zones[0]["zone_id"]) == list(zones[1]["zone_id"])
        for field in (*ZONE_TIMES, "time_against_base", "gain_against_base"):
            first, second = (table[field].to_numpy(float) for table in zones)
            assert first == pytest.approx(second, abs=HALF_A_SECOND, nan_ok=True), (share, field)


def test_law_1_a_case_depends_on_its_own_scenario_and_penetration_alone(drawn):
    for name in ("base", "x"):
        assert_same(drawn.alone, name, drawn.among, name)
        links = [results.links(0.4, name) for results in (drawn.alone, drawn.among)]
        pd.testing.assert_frame_equal(*(table[["link_id", *SUPPLY]] for table in links))
        ranges = [
            results.case_record(0, name).uncertainty for results in (drawn.alone, drawn.among)
        ]
        if any(ranges):
            assert ranges[0].social_costs == pytest.approx(ranges[1].social_costs, rel=COST)
    if advice := drawn.alone.record.advice:
        for kind in ("tolls", "lanes", "av_lanes"):
            gains = [
                {one.scenario: one.gain for one in getattr(found, kind)}
                for found in (advice, drawn.among.record.advice)
            ]
            assert gains[0] == pytest.approx(gains[1], abs=COST * drawn.alone.case()["social_cost"])


def test_law_2_an_edit_changes_what_was_chosen_in_the_direction_asked(drawn):
    edit, results = drawn.edit, drawn.alone
    before, after = (results.links(0.4, name).set_index("link_id") for name in ("base", "x"))
    taken = {link for one in results.record.scenario("x").edits for link in one.links}
    assert set(after.index[after["edited"]]) == taken
    kept = before[before["length_m"] == after["length_m"].reindex(before.index)]
    same = (kept[SUPPLY] == after.loc[kept.index, SUPPLY]) | kept[SUPPLY].isna()
    assert set(kept.index[~same.all(axis=1)]) <= taken
    if not edit.keys() & LinkChoice.model_fields.keys():
        return
    old, new = before.loc[list(taken)], after.loc[list(taken)]
    for key, field in (("street", "name"), ("road_class", "road_class")):
        if key in edit and not edit.get("both_directions"):
            assert old[field].str.contains(edit[key], regex=False).all()
    if "links" in edit and not edit.get("both_directions") and "one_way" not in edit:
        assert taken == {edit["links"]}
    if edit.get("close") or edit.get("ban") == "all":
        assert not new["flow"].any()
    if edit.get("av_only") or edit.get("ban") == "humans":
        assert not new["flow_human"].any()
    if "add_lanes" in edit and not edit.keys() & {"lanes", "capacity"}:
        assert (edit["add_lanes"] * (new["capacity"] - old["capacity"]) >= 0).all()
    if (new["free_flow_time"] < old["free_flow_time"]).any():
        assert edit["speed_kmh"] > old["speed_kmh"].max() - 0.5
        assert any("speeds up" in warning for warning in results.record.warnings)


def test_law_3_two_ways_of_saying_one_thing_give_one_answer(drawn):
    is_unique = drawn.among.record.scenario("x").guarantees.unique_social_cost
    for name in drawn.rewordings:
        if is_unique or name != "on split links":
            assert_same(drawn.among, "x", drawn.among, name)


def test_law_4_every_scenario_has_an_answer_and_loses_no_trip_in_silence(drawn):
    record = drawn.among.record
    for case in record.cases:
        base, trips = record.case(("base", case.penetration)), case.trips
        assert (case.edit_effect is None) == (case is base)
        assert trips.assigned + trips.intrazonal + trips.unreachable == pytest.approx(trips.total)
        assert case.benefit is not None or base.trips_differ
        if not record.elasticity and not case.cut_off and case.benefit is not None:
            fall = record.cases[0].social_cost - case.social_cost
            assert case.benefit == pytest.approx(fall, abs=COST * case.social_cost)
        if not case.changed_trips:
            lost = case.cut_off.trips - case.cut_off.reconnected if case.cut_off else 0
            assert trips.unreachable == pytest.approx(base.trips.unreachable + lost, abs=COST)
        if case.cut_off and case.cut_off.trips:
            assert f"{case.trips.unreachable:,.1f} trips have no route" in case.lines[0]
        if case.penetration == 0.4:
            zones, links = (
                drawn.among.zones(0.4, case.scenario),
                drawn.among.links(0.4, case.scenario),
            )
            spent = (zones["trips"] * zones["mean_time"]).sum() / 60, links["social_cost"].sum()
            assert spent == pytest.approx((case.social_cost,) * 2, rel=COST)
            assert links["social_cost_change"].sum() == pytest.approx(
                case.social_cost_change, abs=COST * case.social_cost
            )
            assert np.isfinite(zones["time_against_base"]).any()
