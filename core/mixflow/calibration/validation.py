"""Validation: how far a baseline can be trusted."""

from typing import Literal

from mixflow.calibration.goodness import CountsFit, Fit
from mixflow.demand.facts import CongestionFit
from mixflow.demand.problem import Problem
from mixflow.records import UNWORDED, Record

MAP_ALONE_ERROR = (29, 62)
"""The least and most RMSE, as a percentage of the mean count, in the places of docs/accuracy.md."""
DELAY_OVER_OBSERVED = (0.7, 0.8), (0.4, 6)
"""The least and most extra time over that of timed journeys there, and over published indices."""
FEW = 10
"""Fewer observations than this say little."""
_GUIDANCE = {
    "ratio": (0.9, 1.1),
    "rmse_percent": (0, 40),
    "r2": (0.88, 2),
    "geh_under_5": (0.85, 1),
    "journeys": (0.85, 1),
}

Basis = Literal["held-out counts", "fitted counts", "counts", "other places", "none"]


class Check(Record):
    """One figure of the baseline beside what guidance asks of it."""

    measure: str
    found: str
    guidance: str
    met: bool


class Validation(Record):
    """How far the baseline can be trusted."""

    basis: Basis
    """What the judgement rests on."""
    extra_time: float | None
    """How much longer trips take than on empty roads, as a share."""
    checks: tuple[Check, ...]
    """The figures that guidance sets a mark for."""
    in_brief: tuple[str, ...] = ()
    """Three lines: on the traffic, on the delay, and on what else is assumed."""
    of_times: tuple[str, ...] = ()
    """Those of the sentences that are about travel times."""
    sentences: tuple[str, ...] = UNWORDED


def validation_of(
    problem: Problem, counts: CountsFit | None, extra_time: float | None
) -> Validation:
    """Judge a baseline by its counts, or without any by what was measured elsewhere."""
    basis: Basis = "other places" if problem.estimated else "none"
    if counts and counts.held_out:
        basis = "held-out counts"
    elif counts and counts.used:
        basis = "fitted counts" if problem.facts.adjusted else "counts"
    return Validation(basis=basis, extra_time=extra_time, checks=())


def guidance_met(fit: Fit | None, congestion: CongestionFit | None) -> dict[str, bool]:
    """Tell for each figure that is known whether it meets the usual guidance."""
    judged = congestion and (congestion.journeys_held_out or congestion.journeys_used)
    figures = {
        **dict(fit or {}),
        "journeys": judged.met if judged and judged.count >= FEW else None,
    }
    return {
        key: least <= value <= most
        for key, (least, most) in _GUIDANCE.items()
        if (value := figures.get(key)) is not None
    }
