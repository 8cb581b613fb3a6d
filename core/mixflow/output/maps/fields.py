"""The links and zones of a case, with the fields that the maps are drawn from."""

from functools import cached_property

import geopandas as gpd
import pandas as pd

from mixflow.analysis.noise import flow_noise
from mixflow.config.edits import BASE
from mixflow.output.maps.catalogue import NEARLY_FULL
from mixflow.output.maps.ground import beside_m
from mixflow.results import tables
from mixflow.results.case_summary import CaseSummary
from mixflow.results.link_changes import compare_links
from mixflow.results.sign_holds import sign_holds
from mixflow.results.study_result import StudyResult
from mixflow.results.summary import Summary
from mixflow.results.tables import ratio
from mixflow.runner.case import CaseName

Tables = tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]
"""The links and the zones of a case, indexed by their rows among the shapes of all cases."""
_SHAPE = ["link_id", "from_node", "to_node", "length_m"]
_MOST_KEPT = 600_000
"""Links times cases."""


class CaseLayers:
    """Makes the tables of any case. It keeps the base's, and in a small study all.

    Attributes
    ----------
    links, zones
        Those of any case, the base's first. A link that a new road splits is there in each form.
    """

    def __init__(self, results: StudyResult, summary: Summary) -> None:
        self._results, self._summary = results, summary
        self._kept: dict[CaseName, Tables] = {}
        problems = [
            one.problem for one in dict.fromkeys(r.scenario for r in results.cases.values())
        ]
        links, zones = (
            pd.concat(one.roads.links for one in problems),
            pd.concat(one.zones for one in problems),
        )
        self.links = links.drop_duplicates(_SHAPE, ignore_index=True)
        self.zones = zones.drop_duplicates("zone_id", ignore_index=True)[
            ["zone_id", "name", "geometry"]
        ]
        self._rows = pd.MultiIndex.from_frame(self.links[_SHAPE]) if len(problems) > 1 else None

    @cached_property
    def shapes(self) -> gpd.GeoDataFrame:
        """Those links with the fields that no case changes."""
        beside = beside_m(self._results.scenarios[0].links, self._summary.network.drives_on)
        whole = pd.Series(beside, self._results.scenarios[0].links["link_id"].to_numpy())
        return tables.fixed_fields(self.links).assign(beside_m=self.links["whole_id"].map(whole))

    def rows_of(self, name: CaseName) -> pd.Index:
        """Return the rows of a case's links among those of all cases."""
        links = self._results.cases[name].scenario.links
        if self._rows is None:
            return links.index
        return pd.Index(self._rows.get_indexer(pd.MultiIndex.from_frame(links[_SHAPE])))

    def of(self, case: CaseSummary) -> Tables:
        """Return a case's links and zones. Fields that start with `edit_` are against the base."""
        if case.name in self._kept:
            return self._kept[case.name]
        links, zones = self._alone(case)
        if len(self._summary.scenarios) > 1:
            base = self._summary.case((BASE, case.penetration))
            before = links if case.scenario == BASE else self.of(base)[0]
            change = compare_links([before, links, links], max(case.gap, base.gap))
            change = (
                change[: len(links)]
                .set_axis(links.index)
                .assign(sign_holds=links["edit_sign_holds"])
            )
            links = links.assign(
                edited=self._results.cases[case.name].scenario.took(links["link_id"]),
                edit_flow_change=change["flow_change"],
                edit_time_change_share=time_change_share(change),
                edit_social_cost_change=change["social_cost_change"],
                edit_flow_sign_holds=flow_sign_holds(change),
                edit_too_small=change["too_small"],
            )
        is_needed = case.scenario == BASE and len(self._summary.scenarios) > 1
        if is_needed or len(self.links) * len(self._summary.cases) <= _MOST_KEPT:
            self._kept[case.name] = links, zones
        return links, zones

    def _alone(self, case: CaseSummary) -> Tables:
        study, baseline = self._results, self._summary.baseline_of(case)
        links, zones = tables.link_values(study, case.name), tables.zone_values(study, case.name)
        for field, other in (
            ("sign_holds", baseline.name),
            ("edit_sign_holds", (BASE, case.penetration)),
        ):
            links[field], zones[field] = sign_holds(study, other, case.name)
        links["av_share_points"] = 100 * (links["av_share"] - (case.mean_penetration or 0.0))
        noise = flow_noise(links["flow"].to_numpy(), max(case.gap, baseline.gap))
        links["too_small"] = (
            tables.moved_by_avs(study.cases[case.name], study.cases[baseline.name]) <= noise
        )
        links["delay_share"] = ratio(links["time"], links["free_flow_time"]) - 1
        links["congestion"] = links["delay_share"]
        for share, delay in NEARLY_FULL.items():
            is_full = (links["volume_capacity"] > share) & (links["capacity"] > 1)
            links["congestion"] = links["congestion"].mask(
                is_full & ~(links["congestion"] > delay), 1.001 * delay
            )
        links.index = self.rows_of(case.name)
        links.insert(len(tables.FIXED_FIELDS) + 1, "beside_m", self.shapes["beside_m"])
        return links, zones.set_axis(pd.Index(self.zones["zone_id"]).get_indexer(zones["zone_id"]))


def time_change_share(compared: pd.DataFrame) -> pd.Series:
    """Return the change in each link's time as a share of its time before."""
    return ratio(compared["time_change"], compared["time_before"])


def flow_sign_holds(compared: pd.DataFrame) -> pd.Series:
    """Return how often a link's changes in flow and time keep their signs.

    That is known where they go the same way, since the social cost then goes that way too.
    """
    return compared["sign_holds"].mask(compared["flow_change"] * compared["time_change"] < 0)
