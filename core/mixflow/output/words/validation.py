"""How far a baseline can be trusted, in a planner's words."""

from collections.abc import Iterator

from mixflow.calibration.goodness import CountsFit, Fit
from mixflow.calibration.validation import (
    DELAY_OVER_OBSERVED,
    FEW,
    MAP_ALONE_ERROR,
    Check,
    Validation,
    guidance_met,
)
from mixflow.demand.facts import CongestionFit
from mixflow.output.words.numbers import listed
from mixflow.results.summary import Summary

_BY_BASIS = {
    "other places": (
        "No local counts were given. In five places with counts, flows estimated in this way were "
        "typically off by {}% to {}% of the mean count: least on motorways, and most in town "
        "centres and on minor roads. Guidance asks for 40% or less. Trust the broad pattern, and "
        "not the figure for one street.".format(*MAP_ALONE_ERROR)
    ),
    "none": (
        "No counts were given, so the flows of these trips have not been checked against "
        "real traffic."
    ),
}


def counts_in_words(counts: CountsFit) -> CountsFit:
    """Say how near the baseline is to the counts."""
    fits = (
        (counts.used, " that were fitted" * bool(counts.held_out)),
        (counts.held_out, " that were held out"),
    )
    return counts.updated(
        sentence=" ".join(_fit_in_words(fit, which) for fit, which in fits if fit)
    )


def validation_in_words(found: Validation, summary: Summary) -> Validation:
    """Add the checks and the judgement. The summary's counts must be in words already."""
    counts, congestion = summary.counts, summary.demand.congestion
    fit = (counts.held_out or counts.used) if counts else None
    met, journeys = guidance_met(fit, congestion), congestion and congestion.journeys_met
    checks = _checks(fit, met) if fit else []
    if counts and fit:
        said = [
            counts.sentence,
            _verdict(checks, found.basis),
            *_reservations(summary, counts, fit),
        ]
    else:
        said = [_BY_BASIS[found.basis]]
    if "journeys" in met:
        measure, share = "Journeys within 15% or a minute", f"{journeys:.0%}"
        checks.append(
            Check(measure=measure, found=share, guidance="85% or more", met=met["journeys"])
        )
    of_counts = len(said)
    if congestion:
        said += _times_in_words(congestion)
    if found.extra_time is not None and summary.time_unit == "minutes":
        said.append(
            f"Without AVs, trips take {found.extra_time:.0%} longer than on empty roads. "
            + _source_of_delay(summary)
        )
    return found.updated(
        checks=checks,
        in_brief=_in_brief(found, checks, summary),
        of_times=said[of_counts:],
        sentences=said,
    )


def _in_brief(found: Validation, checks: list[Check], summary: Summary) -> list[str]:
    fit = summary.counts and (summary.counts.held_out or summary.counts.used)
    traffic = "The trips are as given, and no counts have checked their traffic."
    if fit and fit.ratio is not None and fit.rmse_percent is not None:
        which = {"held-out counts": " that were held out", "fitted counts": " that were fitted"}
        met = sum(check.met for check in checks)
        advice = "Trust the pattern, not one street." if met else "Do not base a decision on it."
        traffic = (
            f"At {fit.counts:,} count{'s' * (fit.counts != 1)}{which.get(found.basis, '')}, the "
            f"model has {fit.ratio:.0%} of the traffic, and is typically off by "
            f"{fit.rmse_percent:.0f}%. {advice if met < len(checks) else 'That meets guidance.'}"
        )
    elif summary.demand_estimated:
        traffic = "No counts were given. Elsewhere, flows were typically off by {}% to {}%.".format(
            *MAP_ALONE_ERROR
        )
    traffic = "Estimated demand: the trips are modelled. " * summary.demand_estimated + traffic
    delay = "The delay has not been checked against observed times."
    if found.extra_time is not None:
        times = summary.demand.congestion
        judged = times and (times.journeys_held_out or times.journeys_used)
        source = ", as fitted to observation" if times else ". No observed times check that"
        source += f". It meets {judged.met:.0%} of {judged.count:,} journeys" if judged else ""
        delay = f"Trips take {found.extra_time:.0%} longer than on empty roads{source}."
    runs = next((case.uncertainty.runs for case in summary.cases if case.uncertainty), 0)
    rest = f"Trips {'respond to their cost' if summary.elasticity else 'are fixed'}, and "
    rest += f"ranges come from {runs} repeats." if runs else "no repeats give a range."
    return [traffic, delay, rest]


def _source_of_delay(summary: Summary) -> str:
    grows = "All of it is taken to grow with the cars, though people on foot and buses cause some."
    if summary.demand.congestion:
        return f"That was fitted to observation. {grows}"
    if not summary.network.rated:
        return "That has not been checked against observed times."
    timed, indices = (f"{least:g} to {most:g}" for least, most in DELAY_OVER_OBSERVED)
    return (
        f"{grows} No times were observed here. Elsewhere the model had {timed} times the extra "
        f"time of timed journeys, and {indices} times that of published indices, which cover "
        "other areas and hours."
    )


def _times_in_words(fit: CongestionFit) -> Iterator[str]:
    for name, used, held_out, mark in (
        ("journeys", fit.journeys_used, fit.journeys_held_out, "15% or a minute"),
        ("link speeds", fit.speeds_used, fit.speeds_held_out, "15%"),
    ):
        if judged := held_out or used:
            yield (
                f"On the {judged.count:,} {name} that were {'held out' if held_out else 'fitted'}, "
                f"the model takes {judged.ratio:.0%} of the time observed. Its typical "
                "error (RMSE) "
                f"is {judged.rmse_percent:.0f}% of the mean, and {judged.met:.0%} are "
                f"met to {mark}.{' So few say little about other roads.' * (judged.count < FEW)}"
            )
    if fit.speed_factor and fit.wait_factor:
        least, most = (fit.delay_factor * local for local in fit.local_delay or (1, 1))
        delay = f"{least:.2f} to {most:.2f}, by place" if most - least > 0.01 else f"{least:.2f}"
        yield (
            f"The fit multiplied running speeds by {fit.speed_factor:.2f}, waits at junctions by "
            f"{fit.wait_factor:.2f} and delay by {delay}."
        )


def _checks(fit: Fit, met: dict[str, bool]) -> list[Check]:
    words = {
        "ratio": ("Level", "{:.0%} of the counts", "90% to 110%"),
        "rmse_percent": ("RMSE", "{:.0f}% of the mean count", "40% or less"),
        "r2": ("R²", "{:.2f}", "0.88 or more"),
        "geh_under_5": ("GEH under 5", "{:.0%} of the counts", "85% or more"),
    }
    return [
        Check(measure=name, found=found.format(getattr(fit, key)), guidance=mark, met=met[key])
        for key, (name, found, mark) in words.items()
        if key in met
    ]


def _verdict(checks: list[Check], basis: str) -> str:
    subject = (
        "On the counts that were held out, the baseline"
        if basis == "held-out counts"
        else "The baseline"
    )
    missed = [
        f"{'the level' if check.measure == 'Level' else check.measure} ({check.guidance})"
        for check in checks
        if not check.met
    ]
    if not missed:
        return f"{subject} meets the usual guidance for a traffic model."
    use = (
        "Trust the broad pattern, and not the figure for one street."
        if len(missed) < len(checks)
        else "Do not base a decision on it."
    )
    return f"{subject} misses the usual guidance on {listed(missed)}. {use}"


def _reservations(summary: Summary, counts: CountsFit, fit: Fit) -> list[str]:
    said = []
    if summary.demand.adjusted and not counts.held_out:
        said.append(
            "The trips were fitted to those very counts, so other roads are further off. Set "
            "counts.held_out to measure by how much."
        )
    elif not summary.demand.adjusted and summary.demand_estimated:
        said.append(
            "The counts only check the trips. Set counts.adjust = true to fit the trips to them."
        )
    if fit.counts < FEW:
        said.append("So few counts say little about the rest of the roads.")
    return said


def _fit_in_words(fit: Fit, which: str) -> str:
    lead = (
        f"At the {fit.counts:,} counts{which}"
        if fit.counts > 1
        else f"At the one count{which.replace('were', 'was')}"
    )
    if fit.ratio is None:
        return f"{lead}, no traffic was counted, and the typical error is {fit.rmse:,.0f}."
    off = round(100 * (fit.ratio - 1))
    level = (
        f"{abs(off)}% {'more' if off > 0 else 'less'} traffic than" if off else "as much traffic as"
    )
    r2 = "" if fit.r2 is None else f", R² is {fit.r2:.2f}"
    return (
        f"{lead}, the model has {level} was counted. Its typical error (RMSE) is "
        f"{fit.rmse_percent:.0f}% of the mean count{r2}, and GEH is under 5 at "
        f"{fit.geh_under_5:.0%} of them."
    )
