"""What the report's script draws: shapes, and each case's classes and figures, packed small."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from mixflow.config.edits import BASE
from mixflow.network.roads import CONNECTOR
from mixflow.network.street_names import street_names
from mixflow.output.maps import context as look
from mixflow.output.maps.catalogue import ResultMap
from mixflow.output.maps.context import Context
from mixflow.output.maps.fields import CaseLayers
from mixflow.output.maps.ground import Ground
from mixflow.output.maps.qml import GATE, GATE_LABEL, MINOR_CLASSES, OVERLOADED
from mixflow.output.report.packing import packed, packed_texts
from mixflow.output.words.cases import headline
from mixflow.output.words.numbers import units_of
from mixflow.output.words.run import caveats
from mixflow.results.case_summary import CaseSummary
from mixflow.results.study_result import StudyResult
from mixflow.results.summary import Summary

Json = dict[str, Any]
_KINDS = (
    "edit_flow_change",
    "edit_time_change",
    "edit_zone_change",
    "congestion",
    "flow",
    "social_cost_change",
    "av_share",
    "zone_change",
    "targeted_share",
)
_LINK_FIGURES = (
    "flow",
    "delay_share",
    "volume_capacity",
    "av_share",
    "flow_change",
    "edit_flow_change",
)
_ZONE_FIGURES = (
    "trips",
    "mean_time",
    "mean_time_change",
    "time_against_base",
    "gain_against_base",
    "targeted_share",
)
_MOST_VALUES = 600_000
"""Links times cases. Beyond it the slider has fewer stops, so that the file stays small."""
_DETAIL_M, _STEP_M = 1.5, 1.0


def map_data(
    results: StudyResult,
    summary: Summary,
    maps: list[ResultMap],
    layers: CaseLayers,
    context: Context,
) -> Json | None:
    """Return the data of the map, or None if the roads have no coordinates."""
    links, units = layers.links, units_of(summary)
    if not (summary.shown and summary.shown.extent):
        return None
    used = np.zeros(len(links), np.bool_)
    for name, result in results.cases.items():
        own = result.scenario.links
        used[layers.rows_of(name)] |= (
            (result.flow > 0) | own["closed"] | result.scenario.took(own["link_id"])
        )
    links = links[used & (links["road_class"] != CONNECTOR) & links.geometry.notna()]
    ground, zones = Ground(layers.shapes), layers.zones
    by_kind = {one.legend.kind: one for one in maps}
    maps = [by_kind[kind] for kind in _KINDS if kind in by_kind]
    shares = _stops(summary, len(links))
    return {
        "extent": ground.points(np.reshape(summary.shown.extent, (2, 2))).round().tolist(),
        "isPlaced": links.crs is not None,
        "units": units._asdict(),
        "credit": summary.credit,
        "words": {"gate": GATE_LABEL, "overloaded": OVERLOADED},
        "sites": {
            one.name: [
                ground.points(np.array(e.develop.at)).tolist() for e in one.edits if e.develop
            ]
            for one in results.study.scenarios
        },
        "rings": {
            one.name: [
                ground.points(np.array(e.cordon.polygon)).tolist()
                for e in one.edits
                if e.cordon and isinstance(e.cordon.polygon, tuple)
            ]
            for one in results.study.scenarios
        },
        "shares": shares,
        "share": summary.headline.penetration,
        "maps": [_legend(one) for one in maps],
        "cases": [
            _case(summary, case, maps, layers, links.index)
            for case in summary.cases
            if case.penetration in shares
        ],
        "links": _shapes(ground, links)
        | {
            "name": packed_texts(street_names(links)),
            "minor": packed(links["road_class"].isin(MINOR_CLASSES)),
            "outside": packed(links["outside"]),
            "beside": packed(layers.shapes["beside_m"][links.index].fillna(0)),
        },
        "zones": _shapes(ground, zones)
        | {
            "name": packed_texts(zones["name"]),
            "gate": packed(zones["zone_id"].str.startswith(GATE)),
        },
        "context": {
            name: _shapes(ground, layer)
            | {
                field: packed_texts(layer[field]) if field == "name" else layer[field].tolist()
                for field in layer.columns.drop("geometry")
            }
            for name, layer in context._asdict().items()
        },
        "look": {
            "areas": look.AREAS,
            "lines": look.LINES,
            "places": look.PLACES,
            "named": list(look.NAMED_WITHIN.items()),
        },
    }


def _stops(summary: Summary, links: int) -> list[float]:
    shares = [case.penetration for case in summary.cases_of(BASE)]
    room = max(_MOST_VALUES // (max(links, 1) * len(summary.scenarios)) - 1, 2)
    if len(shares) <= room + 1:
        return shares
    even = [shares[round(place)] for place in np.linspace(0, len(shares) - 1, room)]
    return sorted({*even, summary.headline.penetration})


def _legend(one: ResultMap) -> Json:
    legend = one.legend
    return {
        "kind": legend.kind,
        "title": legend.title + (" due to AVs" if legend.is_change and one.shows == "case" else ""),
        "unit": legend.unit,
        "ofZones": one.source == "zone",
        "ofEdits": one.shows == "edits",
        "classes": [
            {
                "label": band.label,
                "colour": band.colour,
                "width": band.width_mm,
                "level": band.level,
                "stroke": band.stroke,
            }
            for band in legend.classes
        ],
        "bands": len(legend.bands),
        "fullWidthFlow": legend.full_width_flow,
        "ringsOverload": legend.rings_overload,
        "thinning": legend.thinning,
        "side": legend.side,
    }


def _case(
    summary: Summary, case: CaseSummary, maps: list[ResultMap], layers: CaseLayers, rows: pd.Index
) -> Json:
    """Return a case. A link that it lacks has the class 255."""
    links, zones = layers.of(case)
    zones = zones.reindex(layers.zones.index)
    classes = {}
    for one in maps:
        if one.source == "zone":
            classes[one.legend.kind] = packed(one.legend.classify(zones))
        elif one.shows != "edits" or case.scenario != BASE:
            places = pd.Series(one.legend.classify(links), links.index)
            classes[one.legend.kind] = packed(places.reindex(rows, fill_value=255))
    marks = {
        "overloaded": (links["volume_capacity"] > 1) & (links["capacity"] > 1),
        "edited": links.get("edited", links["flow"] < 0),
    }
    return {
        "scenario": case.scenario,
        "share": case.penetration,
        "isBase": case.scenario == BASE,
        "finding": headline(summary, case),
        "caveats": caveats(summary, [case.scenario]),
        "classes": classes,
        "links": {
            name: _figures(links[name].reindex(rows)) for name in _LINK_FIGURES if name in links
        },
        "zones": {name: _figures(zones[name]) for name in _ZONE_FIGURES if name in zones},
    } | {
        name: np.flatnonzero(mark.reindex(rows, fill_value=False)).tolist()
        for name, mark in marks.items()
    }


def _figures(values: pd.Series) -> Json:
    """Return figures as whole multiples of a step, in 16 bits. The least stands for none."""
    array = values.to_numpy(float)
    known = np.isfinite(array)
    step = float(np.abs(array[known]).max(initial=0.0)) / 32_000 or 1.0
    return {"step": step, "values": packed(np.where(known, array / step, -32768).round())}


def _shapes(ground: Ground, layer: gpd.GeoDataFrame) -> Json:
    """Return each feature's lines, rings or lone points, each point as a move from the last."""
    parts, owner = shapely.get_parts(
        shapely.simplify(ground.shapes(layer), _DETAIL_M), return_index=True
    )
    is_area = shapely.get_dimensions(parts) == 2
    rings, part = shapely.get_rings(parts[is_area], return_index=True)
    runs = np.concatenate([parts[~is_area], rings])
    owner = np.concatenate([owner[~is_area], owner[is_area][part]])
    order = np.argsort(owner, kind="stable")
    steps = np.round(shapely.get_coordinates(runs[order]) / _STEP_M)
    return {
        "runs": packed(np.bincount(owner, minlength=len(layer))),
        "starts": packed(shapely.get_num_coordinates(runs[order])),
        "points": packed(np.diff(steps, axis=0, prepend=0).ravel()),
        "step": _STEP_M,
    }
