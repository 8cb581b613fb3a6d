"""One scenario against the base at one penetration, with nothing else solved."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np

from mixflow.results import impacts
from mixflow.results.case_summary import CutOff
from mixflow.results.impact_summary import ChangedTrips, Diversion, Relocation
from mixflow.results.link_changes import compare_links
from mixflow.results.study_result import StudyResult
from mixflow.results.tables import link_traffic
from mixflow.results.totals import cut_off
from mixflow.runner.case_result import IN_TIME


@dataclass(frozen=True, eq=False)
class WhatIf:
    """How a scenario differs from the base. The figures are as in a case of the summary.

    Attributes
    ----------
    links
        As in a `Comparison`. `edited` marks those that the edits took.
    edits
        For each edit, the ids of those links.
    trips_drawn, revenue_change
        How many more trips respond to their cost than in the base, and how much more is paid.
    no_route
        Which trips have none, in words, unless they are the base's.
    """

    scenario: str
    penetration: float
    links: gpd.GeoDataFrame
    social_cost: float
    edit_effect: float | None
    social_cost_noise: float
    converged: bool
    changed_trips: ChangedTrips | None
    no_route: str | None
    diversion: Diversion | None
    relocation: Relocation | None
    cut_off: CutOff | None
    edits: tuple[tuple[str, ...], ...]
    edit_benefit: float | None = None
    trips_drawn: float = 0.0
    revenue_change: float = 0.0


def what_if_of(study: StudyResult) -> WhatIf:
    """Compare the two cases of a study, of which the base's is the first."""
    (_, before), (name, after) = study.cases.items()
    gap = max(before.convergence.gap, after.convergence.gap, study.study.solver.gap)
    lanes = bool(after.scenario.links["av_lanes"].any())
    old, new = (link_traffic(case, with_lanes=lanes) for case in (before, after))
    links, effect = compare_links([old, new, new], gap), study.edit_effect(name)
    return WhatIf(
        scenario=name[0],
        penetration=name[1],
        links=links.assign(sign_holds=np.nan, edited=after.scenario.took(links["link_id"])),
        social_cost=after.social_cost,
        edit_effect=effect.social_cost,
        social_cost_noise=max(before.noise, after.noise),
        converged=before.convergence.converged and after.convergence.converged,
        changed_trips=impacts.changed_trips(study, name),
        no_route=None,
        diversion=impacts.diversion(after),
        relocation=impacts.relocation(after),
        cut_off=cut_off(study, name),
        edits=after.scenario.edited,
        edit_benefit=None if effect.social_cost is None else float(effect.benefit[IN_TIME]),
        trips_drawn=after.trips.response - before.trips.response,
        revenue_change=impacts.revenue(after) - impacts.revenue(before),
    )
