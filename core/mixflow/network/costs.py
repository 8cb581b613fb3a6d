"""From a table of links and the `[costs]` section to the arrays that the solver takes."""

import numpy as np
import pandas as pd

from mixflow.errors import InputError
from mixflow.model import BPR, Akcelik, Bools, Conical, Delay, Floats, Network, Polynomial
from mixflow.model.scaled_delay import ScaledDelay
from mixflow.network.roads import CONNECTOR, Roads, end_positions, over_whole_links
from mixflow.network.settings import CostSettings

_BOUNDLESS = 1e30


def build_network(roads: Roads, costs: CostSettings | None = None) -> Network:
    """Turn roads into a network whose link positions are the rows of `roads.links`."""
    costs, links, nodes = costs or CostSettings(), roads.links, roads.nodes
    isolated = np.bincount(np.concatenate(end_positions(roads)), minlength=len(nodes)) == 0
    toll, length = tolls_that_count(links, costs), np.nan_to_num(links["length"].to_numpy(float))
    if costs.distance_weight and not length.any():
        raise InputError("costs.distance_weight is set, but the links have no lengths. Remove it.")
    return Network(
        links["from_node"].to_numpy(str),
        links["to_node"].to_numpy(str),
        delay_of(roads, costs),
        no_through=nodes.index[nodes["no_through"].to_numpy(bool)].to_numpy(str),
        banned_turns=banned_positions(roads),
        extra_cost=costs.minutes_per_toll * toll + costs.distance_weight * length,
        av_only=links["av_only"].to_numpy(bool),
        closed=links["closed"].to_numpy(bool),
        isolated=nodes.index[isolated].to_numpy(str),
        fixed_load=links["fixed_load"].to_numpy(float),
    )


def tolls_that_count(links: pd.DataFrame, costs: CostSettings) -> Floats:
    """Return the tolls that edits have set, and if the study prices time the source's too."""
    counts = links["charged"].to_numpy(bool) | costs.prices_time
    return np.asarray(np.nan_to_num(links["toll"].to_numpy(float)) * counts)


def banned_positions(roads: Roads) -> list[tuple[int, ...]]:
    """Return the banned turns as runs of rows. A ban on a link that is gone bans nothing."""
    if not roads.banned_turns:
        return []
    ids = roads.links["link_id"]
    named = ids[ids.isin({link for run in roads.banned_turns for link in run})]
    row = dict(zip(named, named.index, strict=True))
    whole = (run for run in roads.banned_turns if all(link in row for link in run))
    return [tuple(row[link] for link in run) for run in whole]


def delay_of(roads: Roads, costs: CostSettings) -> Delay:
    """Return the links' delay function."""
    links, factor = roads.links, roads.delay_factor * roads.links["delay_scale"].to_numpy(float)
    time, capacity, coefficient, power, own_k = (
        links.reindex(
            columns=[
                "free_flow_time",
                "capacity",
                "bpr_coefficient",
                "bpr_power",
                "polynomial_coefficient",
            ]
        )
        .to_numpy(float)
        .T
    )
    has_k = ~np.isnan(own_k)
    # Connectors, and links whose source gives them a constant time, keep it under any function.
    congests = np.where(has_k, own_k > 0, coefficient > 0)
    congests &= (links["road_class"] != CONNECTOR).to_numpy() | (costs.function == "bpr")
    if costs.function in ("conical", "akcelik"):
        _refuse(links, congests & ~(capacity > 0), "capacity", costs)
        capacity = np.where(congests, capacity, _BOUNDLESS)
        shape, part = _queueing_delay(links, capacity, congests, costs)
        same = (factor * part == 1).all() and np.array_equal(shape.free_flow_time, time)
        return shape if same else ScaledDelay(time, factor * part, shape)

    if costs.power is not None:
        power = np.full(len(links), costs.power)
    # A k that the study sets is that of a whole link, which its pieces share.
    k = None if costs.coefficient is None else costs.coefficient * np.asarray(links.get("part", 1))
    if costs.function == "polynomial":
        own_k = _overridden(own_k, k, congests)
        _refuse(links, congests & np.isnan(own_k), "k (set costs.coefficient)", costs)
        return Polynomial(time, factor * np.where(congests, own_k, 0.0), power)
    coefficient = _overridden(coefficient, costs.coefficient, congests)
    queue, running, share, queues = _junction_parts(links)
    # k·fⁿ of the road and of its junction add up to one k·fⁿ, so the paper's form is kept.
    joint = (coefficient * running * share**power + queue) / np.where(time > 0, time, 1.0)
    coefficient = factor * np.where(queues, joint, coefficient)
    bpr = BPR(time, np.nan_to_num(capacity), np.where(has_k, 0.0, coefficient), power)
    if not has_k.any():
        return bpr
    own_k = _overridden(own_k, k, congests & has_k)
    return Polynomial(bpr.base, np.where(has_k, factor * own_k, bpr.rise / bpr.scale**power), power)


def _junction_parts(links: pd.DataFrame) -> tuple[Floats, Floats, Floats, Bools]:
    """Return the minutes of queueing at capacity and of driving, and the junction's share.

    The last marks the links that end in a queue, with all their pieces.
    """
    time, wait, queue, share = (
        links[name].to_numpy(float)
        for name in ("free_flow_time", "signal_delay", "junction_delay", "junction_share")
    )
    return queue, np.maximum(time - wait, 0.0), share, over_whole_links(links, queue) > 0


def _queueing_delay(
    links: pd.DataFrame, capacity: Floats, congests: Bools, costs: CostSettings
) -> tuple[Conical | Akcelik, Floats]:
    """Return the function whose rise is the road's and its junction's, and each link's part of it.

    Akçelik's function does not add up along a road, so pieces share that of their whole link.
    """
    queue, running, share, queues = _junction_parts(links)
    time = links["free_flow_time"].to_numpy(float)
    if costs.function == "conical":
        # The conical function adds its free-flow time at capacity. The road is then only part full.
        road = Conical(running, 1.0, costs.steepness).time(share) - running
        rise = np.where(queues, road + queue, time)
        return Conical(rise, capacity, costs.steepness), np.ones(len(links))
    length_km = np.nan_to_num(links["length_m"].to_numpy(float) / 1000, nan=1.0)
    hours = costs.period_hours
    # This parameter makes Akçelik's delay at capacity equal to the junction's.
    of_junction = capacity * hours * (queue / (15 * hours)) ** 2 / 8
    of_road = costs.delay_parameter * length_km * np.where(queues, share**4, 1.0)
    own = (of_road + of_junction) * congests
    whole = over_whole_links(links, own)
    part = np.divide(own, whole, out=np.ones(len(own)), where=whole > 0)
    return Akcelik(time, capacity, whole, hours), part


def _overridden(values: Floats, setting: Floats | float | None, where: Bools) -> Floats:
    return values if setting is None else np.where(where, setting, values)


def _refuse(links: pd.DataFrame, lacking: Bools, what: str, costs: CostSettings) -> None:
    if lacking.any():
        raise InputError(
            f'costs.function is "{costs.function}", but link {links["link_id"][lacking].iloc[0]} '
            f"has no {what}. Give it one, or choose another function."
        )
