"""Where a case's roads are loaded beyond belief."""

import numpy as np
import pandas as pd

from mixflow.network.roads import CONNECTOR
from mixflow.network.street_names import place_names
from mixflow.runner.case_result import CaseResult

_FEW_LINKS, _FEW_SHARE, _MUCH_DELAY = 10, 0.05, 0.25


def hot_spots(result: CaseResult) -> pd.DataFrame:
    """Return the few overloaded links that carry much of the delay, if there are such.

    Each has its `street`, its `fullness` and its `share` of all delay, the largest first.
    """
    scenario, links = result.scenario, result.scenario.links
    empty = scenario.network.delay.time(0 * result.time)
    delay = scenario.by_road(result.segment_flow.sum(axis=1) * (result.time - empty))
    fullness = scenario.by_road(result.load) / links["capacity"].where(links["capacity"] > 1)
    links = links.assign(fullness=fullness, share=delay / max(delay.sum(), 1e-300))
    few = min(_FEW_LINKS, int(_FEW_SHARE * np.count_nonzero(result.flow)))
    worst = links[fullness > 1].nlargest(few, "share")
    worst = worst.assign(street=place_names(links)[worst.index] if len(worst) else "")
    matters = delay[worst.index].sum() >= 0.01 * result.convergence.social_cost
    return worst if matters and worst["share"].sum() >= _MUCH_DELAY else worst[:0]


def share_overloaded(result: CaseResult, times: float) -> float:
    """Return the share of the travel that is on roads at over so many times their capacity."""
    links = result.scenario.links
    # A capacity of 1 is how some files write a function that has none.
    counted = (links["road_class"] != CONNECTOR) & (links["bpr_coefficient"] > 0)
    travel = result.flow * links["free_flow_time"] * (counted & (links["capacity"] > 1))
    return float(travel[result.flow > times * links["capacity"]].sum() / (travel.sum() or 1.0))
