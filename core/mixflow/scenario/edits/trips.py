"""Changes to the trips."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mixflow.config.edits import Site
from mixflow.config.names import require_known
from mixflow.demand.development import site_trips, with_site
from mixflow.demand.problem import Problem
from mixflow.model import Demand
from mixflow.scenario.baseline import Baseline


def scaled(problem: Problem, factor: float, zones: tuple[str, ...]) -> Problem:
    """Multiply all trips, or those from or to some zones."""
    require_known(zones, problem.zones["zone_id"], "zone")
    named = problem.zones["zone_id"].isin(zones).to_numpy() | (not zones)
    factors = np.where(named[problem.origin_zone] | named[problem.destination_zone], factor, 1.0)
    return problem.with_trips(problem.demand.trips * factors)


def with_development(problem: Problem, site: Site, baseline: Baseline) -> Problem:
    """Add a site's zone and its trips. The baseline alone decides where those go."""
    base, decay = baseline.problem, baseline.study.demand.decay_minutes
    alone = with_site(base, site.id, site.name, site.at, site.entrance_count)
    rows = slice(base.demand.pair_count, None)
    added = site_trips(alone, site.id, site.leaving, site.trips - site.leaving, decay)[rows]
    added = added * baseline.period_factor
    zones, access = problem.zones, problem.access
    if not (zones["zone_id"] == site.id).any():
        zones = pd.concat([zones, alone.zones.iloc[-1:]], ignore_index=True)
        access = [*access, alone.access[-1]]
    row = np.append(np.arange(len(base.zones)), pd.Index(zones["zone_id"]).get_loc(site.id))
    demand = Demand(
        np.append(problem.demand.origin, alone.demand.origin[rows]),
        np.append(problem.demand.destination, alone.demand.destination[rows]),
        np.append(problem.demand.trips, added),
    )
    return replace(
        problem,
        zones=zones,
        access=access,
        demand=demand,
        origin_zone=np.append(problem.origin_zone, row[alone.origin_zone[rows]]),
        destination_zone=np.append(problem.destination_zone, row[alone.destination_zone[rows]]),
        class_shares={n: np.pad(s, (0, len(added))) for n, s in problem.class_shares.items()},
    )
