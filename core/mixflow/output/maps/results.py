"""Writing results.gpkg."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from mixflow.output.maps.catalogue import Legends, ResultMap
from mixflow.output.maps.context import Context, write_context
from mixflow.output.maps.counts import write_counts
from mixflow.output.maps.fields import CaseLayers
from mixflow.output.maps.geopackage import Package, editing, write_layer
from mixflow.output.maps.qml import style_of
from mixflow.output.maps.times import write_times
from mixflow.output.words.numbers import units_of
from mixflow.output.words.run import caveats
from mixflow.results.study_result import StudyResult
from mixflow.results.summary import MapLayer, Summary
from mixflow.results.tables import SUPPLY_FIELDS, route_values
from mixflow.runner.case import case_label

_CASE_FIELDS = ["scenario", "penetration", "social_cost", "social_cost_change", "converged"]


def write_results(
    path: Path, results: StudyResult, summary: Summary, layers: CaseLayers, context: Context
) -> dict[MapLayer, ResultMap]:
    """Write results.gpkg, and return its maps."""
    links, zones = layers.of(summary.headline)
    write_layer(path, "links", links)
    write_layer(path, "zones", zones)
    shapes = "links" if len(links) == len(layers.shapes) else "link_shapes"
    if shapes != "links":
        write_layer(path, shapes, layers.shapes)
    zone_shapes = "zones" if len(zones) == len(layers.zones) else "zone_shapes"
    if zone_shapes != "zones":
        write_layer(path, zone_shapes, layers.zones)
    if results.counts is not None:
        write_counts(path, results.counts[0])
    if (times := results.baseline.problem.times) is not None:
        write_times(path, times)
    write_context(path, context)
    fixed = list(layers.shapes.columns)
    if len(summary.scenarios) == 1:  # The roads are then the same in all cases.
        fixed += [field for field in SUPPLY_FIELDS if field in links]
    with editing(path) as package:
        for index, case in enumerate(summary.cases):
            links, zones = layers.of(case)
            _append_case(package, "link_values", index, links, fixed)
            _append_case(package, "zone_values", index, zones, layers.zones.columns)
        package.add_case_view("link_cases", shapes, "link_values")
        package.add_case_view("zone_cases", zone_shapes, "zone_values")
        maps = {_add_map(package, one, summary): one for one in Legends(summary).of_results()}
        cases = pd.DataFrame([dict(case) for case in summary.cases])[_CASE_FIELDS]
        package.append("cases", cases.rename_axis("case_id").reset_index())
        if (routes := route_values(results)) is not None:
            package.append("routes", routes)
        package.stamp(summary)
    return maps


def _append_case(
    package: Package, name: str, index: int, table: pd.DataFrame, fixed: Iterable[str]
) -> None:
    values = pd.DataFrame(table.drop(columns=list(fixed)))
    package.append(name, values.assign(case_id=index, feature=table.index + 1))


def _add_map(package: Package, one: ResultMap, summary: Summary) -> MapLayer:
    """Add a map of the headline case or the first scenario, and its style for all cases."""
    legend, cases, case = one.legend, f"{one.source}_cases", summary.headline
    which = f", at {100 * case.penetration:g}% AVs" if one.shows == "case" else ""
    if one.shows == "edits":
        case = summary.case((summary.scenarios[1].name, case.penetration))
        package.add_view_of_case(one.table, cases, summary.position(case.name))
        which = f": {case_label(case.name)}"
    elif not package.fields(one.table):
        package.add_view(one.table, f"{one.source}s")
    fields, units = package.fields(one.table), units_of(summary)
    heading = f"{legend.title}, {legend.unit}{which}{caveats(summary, [case.scenario])}"
    package.add_style(one.table, legend.kind, style_of(legend, heading, fields, units))
    heading = legend.unit + caveats(summary, [scenario.name for scenario in summary.scenarios])
    package.add_style(cases, legend.kind, style_of(legend, heading, fields, units), default=False)
    return MapLayer(kind=legend.kind, title=legend.title, table=one.table, cases=cases)
