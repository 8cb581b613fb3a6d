"""A first estimate of zones and peak-hour trips, for calibration to bring to its level."""

import geopandas as gpd
import numpy as np

from mixflow.demand.activity import JOBS_NAMES, POPULATION_NAMES, Activity, activity_of_places
from mixflow.demand.facts import DemandFacts
from mixflow.demand.gates import Gates, find_gates, through_trips
from mixflow.demand.gravity import balance, deterrence
from mixflow.demand.junctions import Junctions
from mixflow.demand.map_activity import activity_of_map
from mixflow.demand.places import Places, read_places, zone_id_choices
from mixflow.demand.problem import Problem
from mixflow.demand.settings import DemandSettings
from mixflow.demand.spread import pairs_for, spread_trips, thinned
from mixflow.demand.survey import TRIPS_A_RESIDENT, survey_of
from mixflow.demand.zones import make_zones
from mixflow.errors import InputError
from mixflow.model import Floats, Ids, Ints, Network
from mixflow.network.layout import Layout
from mixflow.routing import Router

_OUTWARD = 0.6
"""The share of the peak's trips that run from a home. The rest run the other way."""
_VISITS = 0.25
"""The share of the trips whose other end is another home, and not a job or a venue."""
_MOST_ZONES = 350


def estimate(
    layout: Layout, network: Network, typical: Floats, settings: DemandSettings, threads: int | None
) -> Problem:
    """Make a doubly constrained gravity matrix between zones and gates.

    `typical` is the flow that each link's kind of road usually carries. It loads the gates.
    """
    roads = layout.roads
    junctions = Junctions(roads, at_gates=False)
    zones = read_places(settings.zones, settings) if settings.zones else None
    activity = _activity(layout, junctions, zones, settings)
    leaving, arriving = _trip_ends(activity, settings)
    ids, shapes, members = _zones(junctions, leaving + arriving, zones, len(roads.links), settings)
    shared_by = np.bincount(np.concatenate(members), minlength=len(junctions)).clip(1)
    ends = np.array(
        [[(end / shared_by)[rows].sum() for rows in members] for end in (leaving, arriving)]
    )
    access = [
        junctions.access(rows, leaving + arriving, trips, settings.connectors, settings.connectors)
        for rows, trips in zip(members, ends.max(axis=0), strict=True)
    ]
    gates = find_gates(layout, typical, settings.gate_load)
    gate_ids = roads.nodes.index.to_numpy(str)[gates.nodes]
    access += [np.array([node]) for node in gate_ids]
    minutes = _minutes(network, access, threads)
    people = float(activity.residents.sum()), float(activity.jobs.sum())
    survey = survey_of(layout, *people, has_gates=len(gates.nodes) > 0)
    pairs = pairs_for(len(roads.links))
    matrix = thinned(_matrix(layout, minutes, ends, gates, survey.within, settings), pairs)
    cells = np.nonzero(matrix)
    if not len(cells[0]):
        raise InputError(
            "No trips could be estimated: the area has too few streets. Choose a larger one."
        )
    demand, origin, destination = spread_trips(
        cells[0], cells[1], matrix[cells], access, within_zones=True, extra_pairs=pairs
    )
    table = gpd.GeoDataFrame(
        {
            "zone_id": [*ids, *(f"gate {node}" for node in gate_ids)],
            "gate": np.arange(len(access)) >= len(ids),
        },
        geometry=[*shapes, *roads.nodes.geometry.to_numpy()[gates.nodes]],
        crs=roads.links.crs,
    )
    inside = ~junctions.outside
    said = (
        f"About {_rounded(activity.residents[inside].sum())} residents and "
        f"{_rounded(activity.jobs[inside].sum())} jobs, {activity.source}, are in {len(ids)} "
        "zones. "
        "A gravity model joins them."
    )
    facts = DemandFacts(source="estimated", survey=survey, assumptions=(said,))
    return Problem(roads, table, demand, origin, destination, access, True, facts)


def _activity(
    layout: Layout, junctions: Junctions, zones: Places | None, settings: DemandSettings
) -> Activity:
    people = read_places(settings.activity, settings) if settings.activity else None
    if zones and not people:
        has_both = zones.table.find(*POPULATION_NAMES) and zones.table.find(*JOBS_NAMES)
        people = zones if settings.population_column or has_both else None
    if people is None:
        return activity_of_map(layout, junctions)
    given = activity_of_places(people, junctions, settings)
    if not junctions.outside.any():
        return given
    # A file for the study area says nothing of the people around it.
    mapped, blank = activity_of_map(layout, junctions), junctions.outside
    blank = blank & (given.residents[blank].sum() < 0.2 * mapped.residents[blank].sum())
    return given._replace(
        residents=np.where(blank, mapped.residents, given.residents),
        jobs=np.where(blank, mapped.jobs, given.jobs),
    )


def _trip_ends(activity: Activity, settings: DemandSettings) -> tuple[Floats, Floats]:
    residents, jobs = activity.residents.sum(), activity.jobs.sum()
    if settings.trips_per_resident:
        total = settings.trips_per_resident * residents
    else:
        # A centre draws the trips of people who live elsewhere.
        total = TRIPS_A_RESIDENT * max(residents, jobs)
    homes = total * activity.residents / residents
    others = _VISITS * homes + (1 - _VISITS) * total * activity.jobs / jobs
    return _OUTWARD * homes + (1 - _OUTWARD) * others, _OUTWARD * others + (1 - _OUTWARD) * homes


def _zones(
    junctions: Junctions, weight: Floats, given: Places | None, links: int, settings: DemandSettings
) -> tuple[Ids, Ids, list[Ints]]:
    """Return the ids, shapes and junctions of the zones. The surroundings get coarser ones."""
    count = settings.zone_count or int(np.clip(1.5 * np.sqrt(links), 8, _MOST_ZONES))
    around = junctions.outside.copy()
    if given:
        numbers = np.arange(1, len(given.shapes) + 1).astype(str)
        ids, shapes = next(iter(zone_id_choices(given, settings).values()), numbers), given.shapes
        members = junctions.of_zones(shapes, ids, given.table.path)
        around[np.concatenate(members)] = False
    else:
        around &= not around.all()
        members, shapes = make_zones(junctions, np.flatnonzero(~around), weight, count)
        ids = np.arange(1, len(members) + 1).astype(str)
    if around.any():
        more, outlines = make_zones(junctions, np.flatnonzero(around), weight, max(count // 4, 8))
        ids = np.append(ids, [f"outside {number + 1}" for number in range(len(more))])
        members, shapes = members + more, np.append(shapes, outlines)
    return ids, shapes, members


def _minutes(network: Network, access: list[Ids], threads: int | None) -> Floats:
    """Return the free-flow time between zones. Within one, it is half of that to its neighbours."""
    middle = np.array([nodes[len(nodes) // 2] for nodes in access])
    router = Router(network, np.repeat(middle, len(middle)), np.tile(middle, len(middle)), threads)
    free_flow = np.where(network.av_only, np.inf, network.delay.time(np.zeros(network.link_count)))
    minutes = router.costs(free_flow).reshape(len(middle), len(middle))
    np.fill_diagonal(minutes, np.inf)
    spread_out = np.array([len(nodes) > 1 for nodes in access])
    np.fill_diagonal(minutes, np.where(spread_out, minutes.min(axis=1) / 2, np.inf))
    return minutes


def _matrix(
    layout: Layout,
    minutes: Floats,
    ends: Floats,
    gates: Gates,
    within: float,
    settings: DemandSettings,
) -> Floats:
    """Return the trips between the zones, which come first, and the gates."""
    inner, matrix = ends.shape[1], np.zeros_like(minutes)
    through = matrix[inner:, inner:] = through_trips(
        layout, gates, minutes[inner:, inner:], settings.through_share, ends[0].sum()
    )
    # Who comes from outside has a longer trip than most, and minds distance less.
    far = deterrence(minutes, 1.5 * settings.decay_minutes)
    for block, pull, flow in (
        (matrix[inner:, :inner], far[inner:, :inner] * ends[1], gates.entering - through.sum(1)),
        (matrix[:inner, inner:].T, far[:inner, inner:].T * ends[0], gates.leaving - through.sum(0)),
    ):
        block[:] = (
            flow.clip(0)[:, None] * pull / np.maximum(pull.sum(axis=1, keepdims=True), 1e-200)
        )
    if not settings.trips_per_resident:
        taken = np.array([matrix[:inner].sum(axis=1), matrix[:, :inner].sum(axis=0)])
        ends = np.maximum(ends - taken, 0.25 * ends)
        ends *= within / ends[0].sum()
    appeal = deterrence(minutes[:inner, :inner], settings.decay_minutes)
    matrix[:inner, :inner] = balance(appeal, ends[0], ends[1])
    return matrix


def _rounded(people: float) -> str:
    return f"{float(f'{people:.2g}'):,.0f}"
