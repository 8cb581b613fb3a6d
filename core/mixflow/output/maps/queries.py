"""The GeoPackages of a comparison, a what-if and select link."""

from dataclasses import replace
from pathlib import Path

import geopandas as gpd

from mixflow.config.edits import BASE
from mixflow.output.maps.catalogue import Legends
from mixflow.output.maps.fields import flow_sign_holds, time_change_share
from mixflow.output.maps.geopackage import Package, editing, write_layer
from mixflow.output.maps.ground import beside_m
from mixflow.output.maps.legends import Legend
from mixflow.output.maps.qml import style_of
from mixflow.output.words.numbers import units_of
from mixflow.output.words.run import caveats
from mixflow.records import Record
from mixflow.results.comparison import Comparison
from mixflow.results.queries import LinkUsers
from mixflow.results.shown import busy
from mixflow.results.summary import Summary
from mixflow.results.what_if import WhatIf
from mixflow.runner.case import CaseName, case_label


class Layer(Record):
    """A styled layer that was written."""

    table: str
    title: str


def write_comparison(path: Path, comparison: Comparison, summary: Summary) -> list[Layer]:
    """Write a comparison's styled layers and its table, and list the layers."""
    totals = comparison.totals
    before, after = totals.before.name, totals.after.name
    _write_changes(path, comparison.links, summary)
    write_layer(path, "zone_change", comparison.zones)
    legends = _legends(comparison.links, summary, before, after)
    with editing(path) as package:
        package.append("road_classes", comparison.road_classes)
        return _add_styles(package, legends, caveats(summary, [before[0], after[0]]), summary)


def write_what_if(path: Path, found: WhatIf, summary: Summary) -> list[Layer]:
    """Write the maps of the links in a what-if, and list them."""
    _write_changes(path, found.links, summary)
    before, after = (BASE, found.penetration), (found.scenario, found.penetration)
    *legends, _ = _legends(found.links, summary, before, after)
    summary = summary.updated(converged=found.converged)
    beware = caveats(summary, losing=[found.scenario] if found.no_route else [])
    with editing(path) as package:
        return _add_styles(package, legends, beware, summary)


def _write_changes(path: Path, links: gpd.GeoDataFrame, summary: Summary) -> None:
    shown = links.assign(
        time_change_share=time_change_share(links),
        flow_sign_holds=flow_sign_holds(links),
        beside_m=beside_m(links, summary.network.drives_on),
    )
    write_layer(path, "flow_change", shown)


def _legends(
    links: gpd.GeoDataFrame, summary: Summary, before: CaseName, after: CaseName
) -> list[Legend]:
    legends = Legends(summary).of_comparison(f"from {case_label(before)} to {case_label(after)}")
    if links["sign_holds"].isna().all():  # the repeats say nothing of this pair of cases
        return [replace(legend, holds="", unsure=()) for legend in legends]
    return legends


def _add_styles(
    package: Package, legends: list[Legend], beware: str, summary: Summary
) -> list[Layer]:
    for legend in legends:
        if not package.fields(legend.kind):
            package.add_view(legend.kind, "flow_change")
        fields = package.fields(legend.kind)
        qml = style_of(legend, legend.unit + beware, fields, units_of(summary))
        package.add_style(legend.kind, legend.kind, qml)
    package.stamp(summary)
    return [Layer(table=legend.kind, title=legend.title) for legend in legends]


def write_link_users(path: Path, users: LinkUsers, summary: Summary) -> list[Layer]:
    """Write where the users of chosen links drive and their pairs, and list the layer."""
    write_layer(path, "select_link", users.links)
    legend = Legends(summary).flow("Users of the chosen links", busy(users.links["flow"]))
    legend = legend.for_network(summary.network)
    with editing(path) as package:
        heading, fields = legend.unit + caveats(summary), package.fields("select_link")
        package.add_style(
            "select_link", "flow", style_of(legend, heading, fields, units_of(summary))
        )
        package.append("pairs", users.pairs)
        package.stamp(summary)
    return [Layer(table="select_link", title=legend.title)]
