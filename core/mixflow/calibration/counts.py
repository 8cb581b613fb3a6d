"""Counts on their links: which are used, which are held out, and which are skipped and why."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from mixflow.calibration.count_checks import check_period, tell_of_rows
from mixflow.calibration.count_file import CountFile, read_counts
from mixflow.calibration.directions import BOTH, UNPLACED
from mixflow.calibration.matching import Match, Matcher
from mixflow.calibration.settings import CountSettings
from mixflow.errors import InputError
from mixflow.model import Bools, Floats, Ints
from mixflow.network.layout import Layout
from mixflow.network.roads import Roads, end_positions
from mixflow.network.streets import NO_LINK, opposite_links

_ADDED = "Its vehicles are in row"


def load_counts(
    settings: CountSettings, roads: Roads, layout: Layout | None, typical: Floats
) -> tuple[gpd.GeoDataFrame, tuple[str, ...]]:
    """Return a row for each count and each faulty row, and what was decided in sentences.

    A row has `site`, `row`, `road`, `link_id` (its links joined by ";", or empty if it is
    skipped), `count`, `held_out`, `note` and a point.
    """
    if settings.file is None:
        raise InputError("Give the counts as counts.file.")
    file = read_counts(settings.file, settings)
    rows = file.rows.assign(count=file.rows["count"] * (settings.factor or 1.0))
    _add_up_directions(rows)
    matches = _matches(file, rows, roads, layout, typical)
    added = _add_up_lanes(rows, matches)
    ids = roads.links["link_id"].to_numpy(object)
    counts = gpd.GeoDataFrame(
        rows[["site", "row", "road", "count"]].assign(
            link_id=[";".join(ids[list(match.links)]) for match in matches],
            note=(rows["note"] + " " + [match.note for match in matches]).str.strip(),
        ),
        geometry=gpd.array.from_shapely(_points(rows, matches, roads), roads.links.crs),
    )
    matched = (counts["link_id"] != "").to_numpy()
    places = counts.assign(place=counts.geometry.to_wkb())
    repeated = counts.duplicated(["site", "link_id"]) | places.duplicated(["place", "link_id"])
    counts.loc[matched & repeated, "note"] += (
        " An earlier row counts its links too, and both are used."
    )
    count, links = counts["count"][matched].to_numpy(float), incidence(counts[matched], roads)
    usual = links @ typical if layout else np.full(len(count), np.nan)
    doubts = check_period(file, count, links, roads, usual, settings)
    if any(doubts):
        counts.loc[matched, "note"] += [f" {doubt}" for doubt in doubts]
    counts["note"] = counts["note"].str.strip()
    tell_of_rows(file, counts[~rows["skipped"].str.startswith(_ADDED)])
    counts["held_out"] = _held_out(counts, matches, roads, layout, settings) & settings.adjust
    said = [f"The counts were multiplied by {settings.factor:g}."] if settings.factor else []
    return counts, (*file.said, *added, *said)


def incidence(counts: pd.DataFrame, roads: Roads) -> sparse.csr_array:
    """Return a row for each of some matched counts, with 1 at its links."""
    ids = pd.Index(roads.links["link_id"])
    listed = counts["link_id"].reset_index(drop=True)
    listed = listed.map(lambda text: [text] if text in ids else text.split(";")).explode()
    at = listed.index.to_numpy(), ids.get_indexer(listed)
    return sparse.csr_array((np.ones(len(listed)), at), (len(counts), len(ids)))


def _add_up_directions(rows: pd.DataFrame) -> None:
    """Join a site's two directions where they cannot be told apart, and use no total twice."""
    sound = rows[rows["skipped"] == ""]
    shared = sound.duplicated(["site", "link_id"], keep=False) | (sound["sense"] == UNPLACED)
    for (_, link_id), own in sound[shared].groupby(["site", "link_id"]):
        totals, ways = own[own["sense"] == BOTH], own[own["sense"] != BOTH]
        unplaced = ways if link_id else ways[ways["sense"] == UNPLACED]
        if len(totals) and len(unplaced):
            rows.loc[unplaced.index, "skipped"] = f"{_ADDED} {totals['row'].iloc[0]} already."
        elif len(totals) and len(ways) > 1:
            rows.loc[totals.index, "skipped"] = f"{_ADDED} {ways['row'].iloc[0]} and its opposite."
        elif len(unplaced) == unplaced["code"].nunique() == 2:
            first = unplaced.index[0]
            rows.loc[first, ["count", "sense"]] = unplaced["count"].sum(), BOTH
            rows.loc[unplaced.index[1:], "skipped"] = f"{_ADDED} {rows['row'][first]}."
            rows.loc[first, "note"] += (
                " Its directions name no bearing or link, so both are counted together."
            )
        elif not link_id:
            rows.loc[unplaced.index, "skipped"] = (
                "Its direction is neither degrees nor a compass point. Write it as one, or if it "
                "counts both ways, set "
                'counts.direction_column = "".'
            )


def _add_up_lanes(rows: pd.DataFrame, matches: list[Match]) -> list[str]:
    """Add the lanes of a link that each have a site of their own, as detectors may."""
    links = pd.Series([str(sorted(match.links)) if match.links else "" for match in matches])
    said = []
    for _, own in rows[(rows["lane"] != "") & (links != "")].groupby(links):
        if len(own) > 1 and own["lane"].is_unique:
            rows.loc[own.index[0], "count"] = own["count"].sum()
            for at in own.index[1:]:
                rows.loc[at, "skipped"] = cause = f"{_ADDED} {own['row'].iloc[0]}."
                matches[at] = Match((), cause)
            said = ["The counts of different lanes of one link were added."]
    return said


def _matches(
    file: CountFile, rows: pd.DataFrame, roads: Roads, layout: Layout | None, typical: Floats
) -> list[Match]:
    if rows["point"].isna().all():
        found = pd.Index(roads.links["link_id"]).get_indexer(rows["link_id"])
        both = (rows["sense"] == BOTH) & (rows["code"] != "") & (found >= 0)
        other = np.where(both, _opposite(found.clip(0), roads, layout), NO_LINK)
        return [
            Match((), skipped or "No link has that id.")
            if skipped or link < 0
            else Match((link,) if back == NO_LINK else (link, back))
            for skipped, link, back in zip(
                rows["skipped"], found.tolist(), other.tolist(), strict=True
            )
        ]
    if layout is None:
        raise InputError(
            f"The network has no map coordinates, so {file.path} needs a column link_id."
        )
    matcher, points = Matcher(layout, typical), layout.in_metres(rows["point"].to_numpy())
    return [
        Match((), row["skipped"] or "It has no coordinates.")
        if row["skipped"] or point is None
        else matcher.match(point, row["count"], row["sense"], row["degrees"], row["road"])
        for row, point in zip(rows.to_dict("records"), points, strict=True)
    ]


def _opposite(links: Ints, roads: Roads, layout: Layout | None) -> Ints:
    if layout is not None:
        middles = shapely.line_interpolate_point(layout.lines[links], 0.5, normalized=True)
        return opposite_links(layout, links, middles)
    tail, head = end_positions(roads)
    row_of = {ends: row for row, ends in enumerate(zip(tail.tolist(), head.tolist(), strict=True))}
    return np.array([row_of.get((head[link], tail[link]), NO_LINK) for link in links], np.int64)


def _points(rows: pd.DataFrame, matches: list[Match], roads: Roads) -> np.ndarray:
    lines = [roads.links.geometry[match.links[0]] if match.links else None for match in matches]
    middles = shapely.line_interpolate_point(np.array(lines, object), 0.5, normalized=True)
    return np.where(rows["point"].notna(), rows["point"], middles)


def _held_out(
    counts: pd.DataFrame,
    matches: list[Match],
    roads: Roads,
    layout: Layout | None,
    settings: CountSettings,
) -> Bools:
    """Hold out whole sites. Rows are one site if they share its id, or either side of a link."""
    row = np.repeat(np.arange(len(matches)), [len(match.links) for match in matches])
    link = np.concatenate([match.links for match in matches]).astype(np.int64)
    other, site = _opposite(link, roads, layout), pd.factorize(counts["site"])[0]
    first_link, paired = 2 * len(counts), other != NO_LINK
    one = np.concatenate([row, row[paired], row])
    two = np.concatenate([first_link + link, first_link + other[paired], len(counts) + site[row]])
    size = first_link + len(roads.links)
    group = connected_components(
        sparse.coo_array((np.ones(len(one)), (one, two)), (size, size)), directed=False
    )[1]
    sites = np.random.default_rng(settings.seed).permutation(np.unique(group[row]))
    return np.isin(group[: len(counts)], sites[: int(settings.held_out * len(sites))])
