"""The curve over all penetrations, where trips respond to their cost."""

from dataclasses import replace
from functools import cache

from mixflow.analysis.curve import Curve
from mixflow.analysis.curve.landmarks import CurvePoint, Trace, read_curve
from mixflow.analysis.curve.run import COARSEST_GAP
from mixflow.analysis.curve.sampled import sample
from mixflow.analysis.noise import cost_noise
from mixflow.progress import Event, Progress
from mixflow.routing import Routes
from mixflow.scenario.elasticity import trip_response
from mixflow.scenario.equilibrium import equilibrium
from mixflow.scenario.scenario import Scenario


def elastic_curve(scenario: Scenario, progress: Progress) -> Curve:
    """Trace the benefit of the AVs. The landmarks are its own, and not the social cost's."""
    gap, start = min(scenario.study.solver.gap, COARSEST_GAP), list[Routes | None]([None])
    social_cost, gaps = dict[float, float](), list[float]()
    # As with fixed trips, every pair has the curve's penetration.
    scenario = scenario.with_even_shares()

    @cache
    def net_cost(share: float) -> float:
        progress(Event("analyse", f"Tracing the curve: point {len(gaps) + 1}, at {share:.1%} AVs"))
        solved = equilibrium(scenario, share, start[0], even_split=False, gap=gap)
        start[0], social_cost[share] = solved.routes, solved.social_cost
        gaps.append(solved.gap)
        factor, worth = trip_response(scenario, share, solved.time)
        return solved.social_cost - float(
            (solved.assigned_by_class * (1 - 1 / factor) * worth).sum()
        )

    noise = cost_noise(net_cost(0.0), gap)
    shares, costs = sample(net_cost, [], float("inf"), noise)
    found = read_curve(
        Trace(shares, costs, max(noise, cost_noise(costs[0], max(gaps)))),
        float(costs.min()),
        converged=max(gaps) <= gap,
        scale=scenario.hours,
        cautions=[],
    )
    points = (
        CurvePoint(share, scenario.hours * social_cost[share], scenario.hours * (costs[0] - cost))
        for share, cost in zip(shares.tolist(), costs.tolist(), strict=True)
    )
    return replace(found, points=tuple(points), sentences=())
