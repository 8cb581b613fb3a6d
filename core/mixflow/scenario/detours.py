"""External detours: trips to and from outside go round to another gate where that is cheaper.

Their gates are settled before a case is solved, by an equilibrium in which all are selfish. The way
round has no congestion, so AVs that could choose it would find a saving that exists on no road.

The baseline was calibrated without detours. Where one looks cheaper even there, it must be longer
than it looks, and takes as many minutes more as keep those trips on their own road.
"""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import shapely

from mixflow.model import BPR, Floats, Ids, Network
from mixflow.network.geodesy import offsets_m
from mixflow.network.roads import CONNECTOR, Roads, with_links
from mixflow.progress import Progress
from mixflow.routing import Router, Routes, router_for
from mixflow.scenario.equilibrium import equilibrium
from mixflow.scenario.fleet import link_costs
from mixflow.scenario.scenario import Scenario

OUTSIDE = "outside "
"""Starts the id of a detour's link."""
_ENDS = {"origin": "from", "destination": "to"}
_WINDING = 1.3
"""A road's length over the straight line between its ends."""
_MARGIN_MINUTES = 1.0
"""In the baseline, every detour costs at least this more than the trip's own road."""
_STEP = 1.25
"""Those further minutes are rounded up in steps of this ratio, so that trips can share links."""
_NEAREST = _BUSIEST = 12
"""Trips go round to so many of the nearest gates, and of the busiest."""
_SCREENING_GAP, _FINEST_GAP, _LEAST_SHARE = 1e-5, 1e-8, 1e-3
_Known = WeakKeyDictionary[Scenario, tuple[pd.DataFrame, pd.DataFrame]]
_known: WeakKeyDictionary[Routes, _Known] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Detours:
    """The trips that change their gate, as `Scenario.with_moves` takes them, and their ways."""

    moves: pd.DataFrame
    ways: pd.DataFrame


def may_divert(scenario: Scenario) -> bool:
    """Tell whether a scenario's trips have other gates to go round to."""
    zones = scenario.problem.zones
    return scenario.study.demand.divert and zones.crs is not None and zones["gate"].sum() > 1


def choosing_share(scenario: Scenario, penetration: float) -> float:
    """Return the penetration at which a case's gates are chosen. Both sides need some trips."""
    return 0.0 if scenario.fleet.treats_avs_alike else float(np.clip(penetration, 1e-3, 1 - 1e-3))


def selfish_routes(
    scenario: Scenario, share: float, start: Routes | None, progress: Progress
) -> Routes:
    """Return the routes without detours, where all are selfish."""
    gap, fleet = max(scenario.study.solver.gap, _SCREENING_GAP), scenario.fleet.as_drivers()
    return equilibrium(
        scenario, share, start, progress, even_split=False, gap=gap, fleet=fleet
    ).routes


def find_detours(
    base: Scenario, scenario: Scenario, penetration: float, start: Routes | None, progress: Progress
) -> tuple[Detours, None]:
    """Find which trips go round. `start` has the base's `selfish_routes`, if they are at hand."""
    share, base_share = (choosing_share(one, penetration) for one in (scenario, base))
    if share and not penetration:  # No pair has a penetration of its own without AVs.
        scenario = scenario.with_even_shares()
    usual = start or selfish_routes(base, base_share, None, progress)
    routes, pairs = selfish_routes(scenario, share, usual, progress), _gate_pairs(scenario)
    ways, before = _in_baseline(base, usual)
    before = before.reindex(scenario.source_pair[pairs.index]).set_axis(pairs.index)
    longer = before.replace(np.inf, 0.0).max(axis=1)
    longer = np.ceil(_STEP ** np.ceil(np.log(longer.clip(lower=1)) / np.log(_STEP))) * (longer > 0)
    # A development's trips have no baseline, and go round no sooner than others at their gate.
    most = longer.groupby([pairs[end] for end in _ENDS]).transform("max")
    pairs["longer"] = longer.fillna(most).fillna(0.0)
    may_go = before != np.inf  # The others have no route in the baseline either.
    gains = _gains(scenario, routes, ways).sub(pairs["longer"], axis=0)
    if not ((gains > _MARGIN_MINUTES / 2) & may_go).any(axis=None):
        return Detours(pd.DataFrame(), ways[:0]), None
    return _chosen(scenario, share, pairs, may_go, ways, routes, progress), None


def with_detours(scenario: Scenario, detours: Detours, others: Detours) -> Scenario:
    """Move the trips that go round. The links of the `others` are added too, to compare with."""
    ways = pd.concat([detours.ways, others.ways]).drop_duplicates("link_id")
    if ways.empty:
        return scenario
    roads = _with_ways(scenario.problem.roads, ways)
    if detours.moves.empty:
        return replace(scenario, problem=replace(scenario.problem, roads=roads))
    return scenario.with_moves(roads, detours.moves)


def _in_baseline(base: Scenario, usual: Routes) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the ways round and their gains before any edit, which all scenarios share."""
    known = _known.setdefault(usual, WeakKeyDictionary())
    if base not in known:
        gains = _gains(base, usual, ways := _ways(base))
        known[base] = ways, gains.groupby(base.source_pair[gains.index]).max()
    return known[base]


def _gate_pairs(scenario: Scenario) -> pd.DataFrame:
    """List the pairs with a gate at either end. An end that is no gate is an empty text."""
    problem, gate = scenario.problem, scenario.problem.zones["gate"].to_numpy(bool)
    origin, destination = problem.demand.origin, problem.demand.destination
    leaves, arrives = gate[problem.origin_zone], gate[problem.destination_zone]
    rows = np.flatnonzero((leaves | arrives) & (origin != destination))
    own = np.where(leaves[rows], origin[rows], ""), np.where(arrives[rows], destination[rows], "")
    return pd.DataFrame(dict(zip(_ENDS, own, strict=True)), index=rows)


def _ways(base: Scenario) -> pd.DataFrame:
    """List for each `end` of a trip the ways from its `own` gate to an `other`, or to its own."""
    pairs, settings, found = _gate_pairs(base), base.study.demand, []
    for end in _ENDS:
        trips = (
            pd.Series(base.problem.demand.trips[pairs.index]).groupby(pairs[end].to_numpy()).sum()
        )
        gates = trips.drop("", errors="ignore").sort_values(ascending=False, kind="stable").index
        own, other = (side.ravel() for side in np.indices((len(gates), len(gates))))
        xy = shapely.get_coordinates(base.problem.roads.nodes.geometry[gates].to_numpy())
        length_m = _WINDING * np.hypot(*offsets_m(xy[own], xy[other]).T)
        minutes = (own != other) * (settings.divert_minutes + 0.06 * length_m / settings.divert_kmh)
        minutes = minutes * base.problem.roads.slowdown
        ways = pd.DataFrame({"own": gates[own], "other": gates[other], "length_m": length_m})
        is_near = ways.groupby("own")["length_m"].rank(method="min") <= _NEAREST + 1
        found.append(ways.assign(end=end, minutes=minutes)[is_near | (other < _BUSIEST)])
    return pd.concat(found, ignore_index=True).assign(link_id="")


def _gains(scenario: Scenario, routes: Routes, ways: pd.DataFrame) -> pd.DataFrame:
    """Return what each user class of each pair would gain by detours that lacked the margin."""
    pairs, network, demand = _gate_pairs(scenario), scenario.network, scenario.demand
    classes = scenario.fleet.as_drivers().at(network, np.array([0.5]))
    flow = np.column_stack([routes.load(own, network.link_count) for own in routes.flow_by_class.T])
    costs, ends, tails, heads = link_costs(network, classes, flow)[2], [], [], []
    minutes = np.maximum(ways["minutes"] - _MARGIN_MINUTES, 0.0)
    for end, word in _ENDS.items():
        own, nodes = ways[ways["end"] == end], getattr(demand, end)[pairs.index]
        ends.append(np.where(pairs[end] == "", nodes, f"{OUTSIDE}{word} " + pairs[end]).astype(str))
        far = f"{OUTSIDE}{word} " + own["own"]
        near = own["other"].map(dict(zip(pairs[end], nodes, strict=True))).fillna(own["other"])
        tails.append(far if end == "origin" else near)
        heads.append(near if end == "origin" else far)
    choices = Network(
        np.concatenate([network.from_node, *tails]).astype(str),
        np.concatenate([network.to_node, *heads]).astype(str),
        BPR(np.ones(network.link_count + len(ways)), 1.0),
        no_through=network.no_through,
        banned_turns=network.banned_turns,
        closed=np.pad(network.closed, (0, len(ways))),
        isolated=np.concatenate([network.isolated, *ends]).astype(str),
    )
    threads, users, found = scenario.study.solver.threads, list(scenario.trips), {}
    gains = np.zeros((len(pairs), len(users)))
    direct, round_ = (
        router_for(network, demand, threads),
        Router(choices, ends[0], ends[1], threads),
    )
    for segment, cost in zip(scenario.fleet.segments, costs.T, strict=True):
        if (key := cost.tobytes()) not in found:
            own_road, best = direct.costs(cost)[pairs.index], round_.costs(np.append(cost, minutes))
            found[key] = np.subtract(
                own_road, best, out=np.zeros(len(best)), where=np.isfinite(best)
            )
        counts = (segment.trips[pairs.index] > 0) & (found[key] > 1e-9)
        gains[counts, users.index(segment.user)] = found[key][counts]
    return pd.DataFrame(gains, pairs.index)


def _chosen(
    scenario: Scenario,
    share: float,
    pairs: pd.DataFrame,
    may_go: pd.DataFrame,
    ways: pd.DataFrame,
    start: Routes,
    progress: Progress,
) -> Detours:
    """Let every trip choose its gates, and keep those that choose others than their own."""
    demand, ends, offered = scenario.problem.demand, {}, []
    pairs, may_go = pairs[may_go.any(axis=1)], may_go[may_go.any(axis=1)]
    for end, word in _ENDS.items():
        node = f"{word} " + pairs[end] + pairs["longer"].map(lambda m: f" +{m:g}" if m else "")
        own = pd.DataFrame({"own": pairs[end], "longer": pairs["longer"], "node": node})
        offered.append(own.drop_duplicates().merge(ways[ways["end"] == end]))
        ends[end] = node.where(node.isin(offered[-1]["node"]), getattr(demand, end)[pairs.index])
    ways = pd.concat(offered, ignore_index=True)
    goes_round = (ways["own"] != ways["other"]).to_numpy()
    ways["minutes"] += ways.pop("longer") * goes_round
    ways["link_id"] = OUTSIDE + ways["node"] + " via " + ways["other"]
    row, user = np.nonzero(may_go.to_numpy())
    every = pd.DataFrame(ends).iloc[row].reset_index(names="pair").assign(user=user, share=1.0)
    free = scenario.with_moves(_with_ways(scenario.problem.roads, ways), every)
    gap, fleet = max(scenario.study.solver.gap, _FINEST_GAP), free.fleet.as_drivers()
    routes = equilibrium(
        free, share, start, progress, even_split=False, gap=gap, fleet=fleet
    ).routes
    routes = routes.take(np.flatnonzero(routes.pair >= demand.pair_count))
    taken = pd.DataFrame({"pair": pairs.index[routes.pair - demand.pair_count]})
    ways["node"] = ways["link_id"].str.removeprefix(OUTSIDE)
    for end in _ENDS:
        numbers = np.zeros(free.network.link_count)
        numbers[len(scenario.links) + ways.index] = (
            (ways.index + 1) * (ways["end"] == end) * goes_round
        )
        way = routes.total(numbers).round().astype(int)
        own = getattr(demand, end)[taken["pair"]]
        taken[end] = np.where(way > 0, ways["node"].to_numpy()[way - 1], own)
    moves = pd.concat(
        _moves(
            taken, routes.flow_by_class[:, own].sum(axis=1), demand.origin, demand.destination
        ).assign(user=position)
        for position, user in enumerate(scenario.trips)
        for chooser in [user if share else user._replace(autonomous=False)]
        for own in [[one.user == chooser for one in fleet.segments]]
    )
    used = ways["node"].isin(moves["origin"]) | ways["node"].isin(moves["destination"])
    return Detours(moves.reset_index(drop=True), ways[used].reset_index(drop=True))


def _moves(taken: pd.DataFrame, flow: Floats, origin: Ids, destination: Ids) -> pd.DataFrame:
    """Turn the flows of some routes into the shares of each pair that take other ends."""
    moves = taken.assign(share=flow).groupby(list(taken), as_index=False).sum()
    moves = moves[moves["share"] > _LEAST_SHARE * moves.groupby("pair")["share"].transform("sum")]
    moves["share"] /= moves.groupby("pair")["share"].transform("sum")
    own = origin[moves["pair"]], destination[moves["pair"]]
    return moves[(moves["origin"] != own[0]) | (moves["destination"] != own[1])]


def _with_ways(roads: Roads, ways: pd.DataFrame) -> Roads:
    """Add a link of fixed time for each way, and the `node` at its far end."""
    enters = (ways["end"] == "origin").to_numpy()
    own, other = (roads.nodes.geometry[ways[gate]].to_numpy() for gate in ("own", "other"))
    columns = {
        "link_id": ways["link_id"],
        "from_node": ways["node"].where(enters, ways["other"]),
        "to_node": ways["other"].where(enters, ways["node"]),
        "name": "Outside the map",
        "road_class": CONNECTOR,
        "length_m": ways["length_m"],
        "length": ways["length_m"] / 1000,
        "free_flow_time": ways["minutes"],
        "bpr_coefficient": 0.0,
        "outside": True,
    }
    lines = shapely.shortest_line(np.where(enters, own, other), np.where(enters, other, own))
    return with_links(roads, columns, lines)
