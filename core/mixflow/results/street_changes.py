"""The streets whose traffic changes most, and those that are pushed over their capacity."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from mixflow.model import Floats, Ints
from mixflow.network.layout import Layout
from mixflow.network.roads import CONNECTOR, Roads
from mixflow.network.street_names import place_names
from mixflow.network.streets import NO_LINK, opposite_links
from mixflow.results.impact_summary import Overload, StreetChange
from mixflow.results.shown import FLOW_STEPS, HOLDS, round_steps
from mixflow.results.tables import ratio
from mixflow.runner.case_result import CaseResult

_LISTED, _CANDIDATES = 5, 3
"""How many streets are listed on each side, and how many links of each are looked at."""


def street_changes(
    before: CaseResult, after: CaseResult, holds: Floats, busy_flow: float
) -> dict[str, Any]:
    """Return a case's `streets` and `over_capacity`. `holds` is each link's `sign_holds`."""
    roads = after.scenario.problem.roads
    links = pd.DataFrame(
        {
            "street": place_names(roads.links),
            "link_id": roads.links["link_id"],
            "flow_before": _aligned(before, after, before.flow),
            "flow_after": after.flow,
            "fullness_before": _aligned(before, after, _fullness(before)),
            "fullness_after": _fullness(after),
            "holds": holds,
        }
    )
    links["change"] = links["flow_after"] - links["flow_before"]
    is_road = (roads.links["road_class"] != CONNECTOR).to_numpy(bool)
    pushed = links[is_road & (links["fullness_after"] > 1) & ~(links["fullness_before"] > 1)]
    # A road that was all but full, and that hardly changes, is not pushed anywhere.
    pushed = pushed[pushed["fullness_after"] - pushed["fullness_before"].fillna(0.0) > 0.02]
    pushed = pushed.sort_values("fullness_after", ascending=False).drop_duplicates("street")
    least = round_steps(busy_flow, FLOW_STEPS)[1]
    changed = links[is_road & (links["change"].abs() > least) & ~(links["holds"] < HOLDS)]
    return {
        "streets": tuple(_records(StreetChange, _largest(links, changed, roads, least))),
        "over_capacity": tuple(_records(Overload, pushed)),
    }


def _largest(
    links: pd.DataFrame, changed: pd.DataFrame, roads: Roads, least: float
) -> pd.DataFrame:
    """Return each street's largest rise and fall, with the traffic of both directions."""
    rows = changed.iloc[np.argsort(-changed["change"].abs().to_numpy(), kind="stable")]
    by_street = rows.groupby(["street", rows["change"] > 0], sort=False)
    fullest = {
        name: by_street[name].transform("max") for name in ("fullness_before", "fullness_after")
    }
    rows = by_street.head(_CANDIDATES).assign(**fullest)
    rows = rows.groupby(rows["change"] > 0).head(20 * _CANDIDATES * _LISTED)
    back = _ways_back(roads, rows.index.to_numpy())
    other = links.reindex(back).set_axis(rows.index)
    both = rows.assign(
        **{name: rows[name] + other[name].fillna(0.0) for name in ("flow_before", "flow_after")},
        **{
            name: np.fmax(rows[name], other[name]) for name in ("fullness_before", "fullness_after")
        },
        two_way=back != NO_LINK,
    )
    change = both["flow_after"] - both["flow_before"]
    both = both.assign(change=change, size=change.abs())[change * np.sign(rows["change"]) > least]
    both = both.sort_values("size", ascending=False, kind="stable")
    both = both.assign(rises=both["change"] > 0).drop_duplicates(["street", "rises"])
    return both.groupby("rises").head(_LISTED).sort_values("change", ascending=False, kind="stable")


def _ways_back(roads: Roads, rows: Ints) -> Ints:
    """Return for some links the link that carries the other direction, or `NO_LINK`."""
    links = roads.links
    if len(rows) and links.crs is not None and roads.nodes.geometry.notna().all():
        layout = Layout(roads)
        middles = shapely.line_interpolate_point(layout.lines[rows], 0.5, normalized=True)
        return opposite_links(layout, rows, middles)
    ends = links[["from_node", "to_node"]].drop_duplicates()
    known = pd.Series(ends.index, pd.MultiIndex.from_frame(ends))
    wanted = pd.MultiIndex.from_frame(links[["to_node", "from_node"]].iloc[rows])
    return known.reindex(wanted, fill_value=NO_LINK).to_numpy()


def _fullness(case: CaseResult) -> Floats:
    """Return each road's load over its capacity. Some files write 1 where there is none."""
    capacity = case.scenario.links["capacity"].to_numpy(float)
    return ratio(case.scenario.by_road(case.load), np.where(capacity > 1, capacity, np.nan))


def _aligned(before: CaseResult, after: CaseResult, values: Floats) -> Floats:
    """Give each link of one case the value of the same link in another, or else of its whole."""
    if before.scenario is after.scenario:
        return values
    old, new = pd.Series(values, before.scenario.links["link_id"]), after.scenario.links
    ids = new["link_id"].where(new["link_id"].isin(old.index), new["whole_id"])
    return old.reindex(ids, fill_value=0.0).to_numpy()


def _records(kind: type[Overload], rows: pd.DataFrame) -> list[Overload]:
    table = rows[list(kind.model_fields)].astype(object)
    return [kind(**row) for row in table.where(table.notna(), None).to_dict("records")]
