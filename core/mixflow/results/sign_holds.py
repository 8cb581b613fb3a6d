"""How often the change on each link and in each zone keeps its sign over the samples."""

import numpy as np
import pandas as pd

from mixflow.model import Floats
from mixflow.results.edit_effect import edit_effect
from mixflow.results.link_changes import cut_like
from mixflow.results.study_result import StudyResult
from mixflow.results.tables import link_traffic, mean_times, on_links_of
from mixflow.runner.case import CaseName
from mixflow.runner.case_result import CaseResult

_SAME = 1e-6
"""A link's or a zone's time that changes by less than this share has not changed."""


def sign_holds(study: StudyResult, before: CaseName, after: CaseName) -> tuple[Floats, Floats]:
    """Return for each link and each zone the share of the samples in which its change has its sign.

    That is NaN without samples, and where nothing changed.
    """
    found, samples = study.cases[after], study.samples.get(after[0], [])
    if before == after or not samples or after not in samples[0]:
        return np.full(len(found.flow), np.nan), np.full(len(found.scenario.problem.zones), np.nan)
    if (before, after) in study.holds:
        return study.holds[before, after]
    links, zones = _signs(study.cases[before], found, 0.0)
    sampled = [(one[after], *_signs(one[before], one[after], _SAME)) for one in samples]
    of_links = np.mean([on_links_of(found, case, own) == links for case, own, _ in sampled], axis=0)
    of_zones = np.mean([own == zones for _, _, own in sampled], axis=0)
    holds = np.where(links != 0, of_links, np.nan), np.where(zones != 0, of_zones, np.nan)
    return study.holds.setdefault((before, after), holds)


def _signs(before: CaseResult, after: CaseResult, least: float) -> tuple[Floats, Floats]:
    """Return the sign of the change in each link's social cost, and in each zone's mean cost."""
    old = on_links_of(after, before, before.link_cost)
    if before.scenario.name == after.scenario.name:
        which = "usual" if after.scenario.study.demand.elasticity else "all"
        was, now = (mean_times(case.origins, which) for case in (before, after))
        change = now - was
    else:
        if (after.scenario.links["part"] < 1).any():
            cut = cut_like(*(link_traffic(case, with_lanes=False) for case in (before, after)))
            old = (
                after.scenario.links["link_id"]
                .map(cut.set_index("link_id")["social_cost"])
                .fillna(0.0)
                .to_numpy()
            )
        zones = pd.DataFrame(edit_effect(before, after).zones).reindex(
            range(len(after.scenario.problem.zones))
        )
        was, change = zones["before"].to_numpy(), -zones["gain"].to_numpy()
    return _sign(after.link_cost - old, least * old), _sign(change, least * was)


def _sign(change: Floats, least: Floats) -> Floats:
    return np.where(np.abs(change) > least, np.sign(change), 0.0)
