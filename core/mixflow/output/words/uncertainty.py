"""What the samples varied, and what they say of the whole study. A reader knows them as repeats."""

from mixflow.output.words.numbers import listed
from mixflow.results.summary import Summary
from mixflow.results.uncertainty_summary import UncertaintySummary
from mixflow.uncertainty.design import (
    CAPACITIES,
    ELASTICITY,
    JUNCTIONS,
    LANES,
    LEVEL,
    PATTERN,
    SHAPE,
    SPEEDS,
    STEEPNESS,
)

ASSUMPTIONS = {
    LEVEL: "the level of the trips",
    PATTERN: "the pattern of the trips",
    STEEPNESS: "the steepness of delay",
    SHAPE: "the shape of the delay function",
    JUNCTIONS: "the delay at junctions",
    LANES: "the default lanes",
    SPEEDS: "the default speeds",
    CAPACITIES: "the default capacities",
    ELASTICITY: "how strongly trips respond",
    "altruism": "the AVs' altruism",
    "pce": "the road space of an AV",
    "altruistic_share": "the share of the AVs that are altruistic",
    "trip_factor": "the AVs' added travel",
}


def uncertainty_in_words(found: UncertaintySummary, summary: Summary) -> UncertaintySummary:
    """Name the assumptions, and add the sentences."""
    runs = next(case.uncertainty.runs for case in summary.cases if case.uncertainty)
    varied = [ASSUMPTIONS[name] for name in found.varied]
    influences = [one.updated(assumption=ASSUMPTIONS[one.assumption]) for one in found.influences]
    said = [f"The range comes from {runs} repeats that vary {listed(varied)}."]
    if summary.demand.congestion:
        said[0] += (
            " Observed times narrow the size of delay, but not how it grows with the traffic."
        )
    if found.ranking_holds is not None:
        held = round(found.ranking_holds * runs)
        said.append(
            f"At {100 * summary.headline.penetration:g}% AVs, from the best to the worst, "
            f"the scenarios are: {'; '.join(found.ranking)}. That order holds in "
            f"{'all' if held == runs else f'only {held} of'} {runs} repeats."
        )
    for most in influences[:1]:
        said.append(
            f"What matters most is {most.assumption}. With only that varied, the change due to "
            f"the AVs lies between {most.least_percent:+.2g}% and {most.most_percent:+.2g}%."
        )
    if streets := dict.fromkeys(site.street for site in found.count_sites):
        said.append(f"New counts would narrow the range most on: {'; '.join(streets)}.")
    return found.updated(varied=varied, influences=influences, sentences=said)
