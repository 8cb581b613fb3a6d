"""Kernels that shift flow between paired alternative segments (PAS) until their costs agree."""

from typing import NamedTuple

from mixflow.model import AV, HUMAN, ByClass, Floats, Ints
from mixflow.routing.jit import Index, LongIndex, kernel, step
from mixflow.solver.delay_forms import LINEAR
from mixflow.solver.link_state import COST, OWN_SLOPE, SLOPE, LinkCosts, add_flow, add_linear
from mixflow.solver.segments import PairedSegments

TINY = 1e-300
"""Added to a divisor that may be 0. The quotient is then clipped to the flow that can move."""
LEAST_SLOPE = 1e-150
"""The slope of segments whose cost is constant. Its square is still above 0."""


class _CostDifference(NamedTuple):
    """What each class saves by leaving the first segment of a PAS, and how fast that falls."""

    human_saving: float
    av_saving: float
    human_slope: float
    av_slope: float
    own_slope: float
    total_cost: float
    """The AV cost of both segments: the scale of rounding errors."""


@kernel
def shift_pass(
    segments: PairedSegments,
    flow: ByClass,
    links: LinkCosts,
    order: Ints,
    weight: ByClass,
    tie: float,
    excess: Floats,
) -> float:
    """Take one Newton step in each PAS of `order`, each at the costs that the last one left.

    Each PAS's `excess` becomes the cost that its flow could save before the step, with each
    class's `weight`. Their sum is returned.
    """
    total = 0.0
    for pas in order:
        one, other = Index(segments.routes[pas, 0]), Index(segments.routes[pas, 1])
        excess[pas] = 0.0
        if flow[one, HUMAN] + flow[one, AV] + flow[other, HUMAN] + flow[other, AV] == 0:
            continue
        difference = _cost_difference(segments, pas, links.state)
        for kind, saving in enumerate((difference.human_saving, difference.av_saving)):
            could_save = max(saving * flow[one, kind], -saving * flow[other, kind])
            excess[pas] += weight[kind] * could_save
        if excess[pas] > 0:
            total += excess[pas]
            human, av = _joint_newton_step(difference, flow, one, other, tie)
            if links.form == LINEAR:
                share = _shift_linear(segments, pas, links.state, human, av)
            else:
                share = _shift_with_backtracking(segments, pas, links, difference, human, av)
            for kind, moved in enumerate((share * human, share * av)):
                flow[one, kind] -= moved
                flow[other, kind] += moved
    return total


@step
def _cost_difference(segments: PairedSegments, pas: int, state: Floats) -> _CostDifference:
    human, av, human_slope, av_slope, own_slope = _sums(segments, pas, 0, state)
    other = _sums(segments, pas, 1, state)
    return _CostDifference(
        human - other[0],
        av - other[1],
        human_slope + other[2] + LEAST_SLOPE,
        av_slope + other[3] + LEAST_SLOPE,
        own_slope + other[4],
        av + other[1],
    )


@step
def _sums(
    segments: PairedSegments, pas: int, side: int, state: Floats
) -> tuple[float, float, float, float, float]:
    human = av = human_slope = av_slope = own_slope = 0.0
    for position in range(segments.bounds[pas, side], segments.bounds[pas, side + 1]):
        link = Index(segments.links[LongIndex(position)])
        human += state[link, COST + HUMAN]
        av += state[link, COST + AV]
        human_slope += state[link, SLOPE + HUMAN]
        av_slope += state[link, SLOPE + AV]
        own_slope += state[link, OWN_SLOPE]
    return human, av, human_slope, av_slope, own_slope


@step
def _joint_newton_step(
    difference: _CostDifference, flow: ByClass, one: Index, other: Index, tie: float
) -> tuple[float, float]:
    """Return the flow of each class to move so that neither wants more, were costs linear.

    Where the classes disagree on the total, they trade places until one has none left to move.
    Steps for one class at a time would only crawl that way. A disagreement within `tie`, a share
    of the segments' cost, is no reason to trade.
    """
    human_saving, av_saving, human_slope, av_slope, own_slope, total_cost = difference
    disagreement = human_saving * (av_slope + own_slope) - av_saving * human_slope
    if own_slope == 0 and abs(disagreement) <= tie * total_cost * human_slope:
        human_step, av_step = human_saving / human_slope, av_saving / av_slope
        return _proportional_step(human_step, av_step, flow, one, other)
    determinant = own_slope * (human_slope + av_slope + own_slope)
    human = _feasible(disagreement / (determinant + TINY), flow, one, other, HUMAN)
    av = _feasible((av_saving - av_slope * human) / (av_slope + own_slope), flow, one, other, AV)
    human = (human_saving - human_slope * av) / (human_slope + own_slope)
    return _feasible(human, flow, one, other, HUMAN), av


@step
def _feasible(shift: float, flow: ByClass, one: Index, other: Index, kind: int) -> float:
    """Clip a class's shift from `one` to `other`, so that neither route's flow falls below 0."""
    return min(max(shift, -flow[other, kind]), flow[one, kind])


@step
def _proportional_step(
    human_step: float, av_step: float, flow: ByClass, one: Index, other: Index
) -> tuple[float, float]:
    """Return the mean of the classes' own steps, shared as they share the route that it leaves."""
    source, sign = one, 1.0
    if flow[one, HUMAN] * human_step + flow[one, AV] * av_step <= 0:
        source, sign = other, -1.0
    human, av = flow[source, HUMAN], flow[source, AV]
    mean_step = sign * (human * human_step + av * av_step) / (human + av + TINY)
    share = sign * min(max(mean_step, 0.0) / (human + av + TINY), 1.0)
    return share * human, share * av


@step
def _shift_linear(
    segments: PairedSegments, pas: int, state: Floats, human: float, av: float
) -> float:
    """Move flow on links whose slopes are fixed, where the whole move is always right."""
    for side, sign in enumerate((-1.0, 1.0)):
        for position in range(segments.bounds[pas, side], segments.bounds[pas, side + 1]):
            add_linear(state, Index(segments.links[LongIndex(position)]), sign * human, sign * av)
    return 1.0


@step
def _shift_with_backtracking(
    segments: PairedSegments,
    pas: int,
    links: LinkCosts,
    before: _CostDifference,
    human: float,
    av: float,
) -> float:
    """Move flow on the links, and return the share of the move that was made.

    The move is halved while it overshoots and the costs are far from their linear prediction.
    """
    begin, middle, end = segments.bounds[pas, 0], segments.bounds[pas, 1], segments.bounds[pas, 2]
    gain = abs(human * before.human_saving) + abs(av * before.av_saving)
    rounding = 1e-13 * before.total_cost * (abs(human) + abs(av))
    share = change = 1.0
    while True:
        human_saving = av_saving = 0.0
        for position in range(begin, end):
            link = Index(segments.links[LongIndex(position)])
            sign = 1.0 if position < middle else -1.0
            add_flow(links, link, -sign * change * human, -sign * change * av)
            human_saving += sign * links.state[link, COST + HUMAN]
            av_saving += sign * links.state[link, COST + AV]
        if share <= 1e-9:
            return share
        moved = share * (human + av)
        error = abs(human * (before.human_saving - moved * before.human_slope - human_saving))
        error += abs(av * (before.av_saving - moved * before.av_slope - av_saving))
        overshot = human * human_saving < 0 or av * av_saving < 0
        if not (overshot and error > 0.8 * gain + rounding):
            return share
        share /= 2
        change = -share
