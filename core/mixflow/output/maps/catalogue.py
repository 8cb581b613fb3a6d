"""Which maps there are. A new map is one more entry here.

Every legend follows from the base without AVs. So a colour means the same in all cases and all
comparisons, and still does when a scenario is added.
"""

import math
from dataclasses import replace
from typing import Literal, NamedTuple

from mixflow.output.maps.legends import (
    BLUE_TO_RED,
    ORANGE_TO_PURPLE,
    Legend,
    diverging,
    rising,
)
from mixflow.output.words.numbers import units_of
from mixflow.results.shown import FLOW_STEPS, ZONE_STEPS, round_steps
from mixflow.results.summary import Summary

MAIN_MAPS = ("flow", "av_share", "social_cost_change")
"""The kinds of map that an export of links keeps."""
NEARLY_FULL = {0.7: 0.1, 0.85: 0.25, 1.0: 0.5}
"""A road over this share of its capacity is drawn as if it had more than that extra time."""

_BLUES = ("#a9bcc9", "#7fa3bd", "#5488ad", "#336b97", "#1d4f7a", "#0d3152")
_HEAT = ("#7fb2a6", "#f2cf5b", "#f08c2e", "#d1332e", "#67002f")
_PURPLES = ("#f2f0f7", "#cbc9e2", "#9e9ac8", "#756bb1", "#54278f")
_FROM_AVS, _FROM_BASE = "against no AVs", "against the base at the same share of AVs"


class ResultMap(NamedTuple):
    """A styled layer of links or zones, named `table` in the GeoPackage.

    Attributes
    ----------
    shows
        A case; its scenario without AVs, whatever the penetration; or a scenario against the base.
    """

    table: str
    source: Literal["link", "zone"]
    legend: Legend
    shows: Literal["case", "baseline", "edits"] = "case"


class Legends:
    """The legends of one run."""

    def __init__(self, summary: Summary) -> None:
        self._summary, self._units = summary, units_of(summary)
        cost, trips = summary.cases[0].social_cost or 1.0, summary.trips.assigned or 1.0
        self._trip_time = (summary.cases[0].mean_time_human or 1.0) * self._units.briefs
        if summary.shown:
            self._flow, self._cost = summary.shown.busy_flow, summary.shown.busy_cost
        else:  # results from before these were kept
            self._flow = 4 * trips / math.sqrt(summary.network.links)
            self._cost = self._flow * cost / trips / 4

    def of_results(self) -> list[ResultMap]:
        """Return the maps of results.gpkg."""
        maps = [
            ResultMap("links", "link", self.flow()),
            ResultMap("av_share", "link", self._av_share()),
            ResultMap("social_cost_change", "link", self._cost_change(_FROM_AVS)),
            ResultMap("congestion", "link", self._congestion()),
            ResultMap("capacity_used", "link", self._capacity_used()),
            ResultMap("capacity_value", "link", self._capacity_value(), "baseline"),
            ResultMap("zones", "zone", self._zone_change(_FROM_AVS)),
            ResultMap("first_avs", "zone", self._first_avs(), "baseline"),
        ]
        if self._summary.elasticity:  # The slopes are for fixed trips.
            maps = [one for one in maps if one.shows != "baseline"]
        if any(one.targeting and one.targeting.fleets for one in self._summary.scenarios):
            maps.append(ResultMap("targeted_share", "zone", self._targeted_share(), "baseline"))
        if len(self._summary.scenarios) > 1:
            flow, _, time, zones = self.of_comparison(_FROM_BASE)
            zones = self._zone_gain(zones)
            for legend in (flow, time, zones):
                own = replace(legend, kind=f"edit_{legend.kind}", field=f"edit_{legend.field}")
                own = replace(own, holds=legend.holds and f"edit_{legend.holds}")
                if legend is zones:
                    own = replace(own, field="gain_against_base")
                    maps.append(ResultMap(own.kind, "zone", own, "edits"))
                else:
                    own = replace(own, small="edit_too_small", closed="closed")
                    maps.append(ResultMap(own.kind, "link", own, "edits"))
        return [one._replace(legend=one.legend.for_network(self._summary.network)) for one in maps]

    def of_comparison(self, against: str) -> list[Legend]:
        """Return the maps of a comparison: flow, social cost and time by link, and time by zone."""
        steps = round_steps(self._flow, FLOW_STEPS)
        unit = f"{self._units.flow}, {against}"
        flow = _change(
            "flow_change", "Change in flow", unit, "flow_change", steps, ("fewer", "more")
        )
        unit, words = f"time to drive the road, {against}", ("shorter", "longer")
        time = _change(
            "time_change",
            "Change in time",
            unit,
            "time_change_share",
            (1, 5, 20, 50),
            words,
            100,
            "%",
        )
        flow, time = (self._doubted(one, "flow_sign_holds") for one in (flow, time))
        links = [
            replace(one, closed="newly_closed") for one in (flow, self._cost_change(against), time)
        ]
        return [
            one.for_network(self._summary.network) for one in (*links, self._zone_change(against))
        ]

    def flow(self, title: str = "Link flow", busy: float | None = None) -> Legend:
        """Return the legend of flows, or of some of them whose largest is about `busy`."""
        steps = round_steps(busy or self._flow, (0.015, 0.06, 0.17, 0.38, 0.8))
        bands = rising(steps, _BLUES, (0.12, 0.3, 0.55, 0.85, 1.25, 1.7))
        return Legend("flow", title, self._units.flow, "flow", bands)

    def _congestion(self) -> Legend:
        bands = rising((10, 25, 50, 100), _HEAT, [0.8] * 5, 100, "%")
        unit = "extra time over an empty road; width shows traffic"
        full = {delay: f", or over {share:.0%} full" for share, delay in NEARLY_FULL.items()}
        bands = tuple(band._replace(label=band.label + full.get(band.low, "")) for band in bands)
        legend = self._by_flow("congestion", "Congestion", unit, "congestion")
        return replace(legend, bands=bands, rings_overload=True, figure="delay_share")

    def _capacity_used(self) -> Legend:
        unit = "traffic as a share of what the road can carry; width shows traffic"
        legend = self._by_flow("capacity_used", "Flow over capacity", unit, "volume_capacity")
        return replace(legend, bands=rising((50, 70, 85, 100), _HEAT, [0.8] * 5, 100, "%"))

    def _av_share(self) -> Legend:
        unit = "AVs' share on the road, against their share of all trips"
        bands = diverging((2, 10, 25), ("points lower", "points higher"), ORANGE_TO_PURPLE)
        middle = bands[3]._replace(label="about the same", colour="#9a9a9a")
        legend = self._by_flow("av_share", "AV share", unit, "av_share_points")
        return replace(legend, bands=(*bands[:3], middle, *bands[4:]), factor=1.0, suffix="")

    def _by_flow(self, kind: str, title: str, unit: str, field: str) -> Legend:
        return Legend(
            kind, title, unit, field, (), full_width_flow=self._flow, factor=100, suffix="%"
        )

    def _cost_change(self, against: str) -> Legend:
        km, unit = self._units.km, f"time spent on the road, in {self._units.along}, {against}"
        steps = round_steps(self._cost * km, (0.002, 0.01, 0.05, 0.25))
        title, field = "Change in social cost", "social_cost_change_per_km"
        words = ("less", "more")
        return self._doubted(_change("social_cost_change", title, unit, field, steps, words, km))

    def _capacity_value(self) -> Legend:
        is_hours = self._units.cost == "vehicle-hours"
        unit = (
            "minutes that all drivers together save, with room for 100 more vehicles an hour"
            if is_hours
            else "total time saved by one more unit of capacity"
        )
        factor = 6000.0 if is_hours else 1.0
        one_trip = self._summary.cases[0].social_cost / (self._summary.trips.assigned or 1.0)
        steps = round_steps(factor * (one_trip or 1.0), (0.002, 0.01, 0.05, 0.25))
        bands = diverging(steps, ("lost: widening backfires", "saved"), BLUE_TO_RED[::-1], factor)
        title, field = "Where more capacity would help", "capacity_value"
        return Legend(
            field, title, f"{unit}; no AVs", field, bands, "no effect", True, factor=factor
        )

    def _zone_change(self, against: str) -> Legend:
        unit = f"{self._units.brief} on a mean trip from the zone, {against}"
        steps = round_steps(self._trip_time, ZONE_STEPS)
        title, words = "Change in trip time by origin", ("faster", "slower")
        legend = _change(
            "zone_change", title, unit, "mean_time_change", steps, words, self._units.briefs
        )
        legend = replace(legend, small="", closed="", rest="no trips, or not the same trips")
        return self._doubted(legend)

    def _zone_gain(self, of_time: Legend) -> Legend:
        tolls = ", with tolls counted as time" * any(case.tolls for case in self._summary.cases)
        unit = f"{self._units.brief} on a mean trip from the zone{tolls}, {_FROM_BASE}"
        steps = round_steps(self._trip_time, ZONE_STEPS)
        bands = diverging(steps, ("lost", "gained"), BLUE_TO_RED[::-1], self._units.briefs)
        legend = replace(of_time, title="Who gains and loses", unit=unit, bands=bands)
        return self._doubted(legend)

    def _targeted_share(self) -> Legend:
        unit = "share of the zone's trips, in the smallest fleet that gives the whole gain"
        bands = rising((5, 20, 40, 60), _PURPLES, [0.8] * 5, 100, "%")
        title, field = "Which trips should be AVs", "targeted_share"
        return Legend(
            field, title, unit, field, bands, "no trips", True, closed="", factor=100, suffix="%"
        )

    def _doubted(self, legend: Legend, holds: str = "sign_holds") -> Legend:
        """Set apart the changes that do not hold, if the run has repeats that tell."""
        return legend.with_doubt(holds) if self._summary.sureness else legend

    def _first_avs(self) -> Legend:
        unit = f"{self._units.brief} for all drivers together, from one AV trip out of the zone"
        steps = round_steps(self._trip_time, (0.005, 0.02, 0.06, 0.2))
        title, words = "Effect of the first AVs by origin", ("saved", "lost")
        legend = _change(
            "first_avs", title, unit, "first_av_effect", steps, words, self._units.briefs
        )
        return replace(legend, small="", closed="", rest="no trips")


def _change(
    kind: str,
    title: str,
    unit: str,
    field: str,
    steps: list[float] | tuple[float, ...],
    words: tuple[str, str],
    factor: float = 1.0,
    suffix: str = "",
) -> Legend:
    """Return colours that diverge about zero: blue for less and red for more."""
    bands, rest = diverging(steps, words, BLUE_TO_RED, factor, suffix), "none, or too small to tell"
    return Legend(
        kind, title, unit, field, bands, rest, True, "too_small", factor=factor, suffix=suffix
    )
