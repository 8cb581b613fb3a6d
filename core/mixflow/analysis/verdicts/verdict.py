"""The answer of one test, and the baseline that the tests look at."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, Unpack

import numpy as np
from typing_extensions import TypedDict  # the one that pydantic takes on Python 3.11

from mixflow.model import Floats, Ids
from mixflow.solver import Equilibrium, solve

if TYPE_CHECKING:
    from mixflow.analysis.route_graph import RouteGraph

MOST_WORK = 50_000
"""Links times searches of the whole network that one test may spend."""

_FINE_GAP, _FINE_ENOUGH = 1e-13, 1e-11


class Figures(TypedDict, total=False):
    """What the answer of a test rests on.

    Attributes
    ----------
    construction
        Path multigraph: the link flows at each step from the mixed equilibrium to the baseline.
    strict
        Improvement: whether the AVs lower the social cost, and do not merely keep it.
    q, sacrifice, gamma, margin
        Deterioration: the links of the first AVs' route, how much slower it is, the paper's γ,
        and the sum of those two.
    free_flow_times
        No effect: the times of two routes of one pair that differ.
    """

    construction: list[list[float]]
    strict: bool
    q: list[str | int]
    sacrifice: float
    gamma: float
    margin: float
    free_flow_times: list[float]


@dataclass(frozen=True)
class Verdict:
    """The answer of one test.

    Each test is of a sufficient condition, so "does not hold" says nothing about the outcome.

    Attributes
    ----------
    test
        One of path_multigraph, improvement, deterioration and no_effect.
    figures
        They are in the network's own units.
    """

    test: str
    answer: Literal["holds", "does not hold", "does not apply"]
    sentence: str
    figures: Figures


@dataclass(frozen=True)
class Condition:
    """A test's key and title, from which its verdicts are worded."""

    key: str
    title: str

    def holds(self, meaning: str, **figures: Unpack[Figures]) -> Verdict:
        """Say that the condition is met, and what follows."""
        return Verdict(self.key, "holds", f"{self.title} holds: {meaning}.", figures)

    def fails(self, finding: str, **figures: Unpack[Figures]) -> Verdict:
        """Say that the condition is not met, and where."""
        sentence = f"{self.title} does not hold: {finding}."
        return Verdict(self.key, "does not hold", sentence, figures)

    def does_not_apply(self, reason: str) -> Verdict:
        """Say which assumption is not met."""
        sentence = f"{self.title} does not apply, because {reason}."
        return Verdict(self.key, "does not apply", sentence, {})


class Baseline:
    """The equilibrium without AVs, and what several tests work out from it."""

    def __init__(self, solved: Equilibrium, altruism: float, link_ids: Ids) -> None:
        self.solved, self.altruism, self.link_ids = solved, altruism, link_ids
        self.network, self.demand = solved.network, solved.demand
        self.pairs = np.flatnonzero(solved.assigned.sum(axis=1))

    @cached_property
    def graph(self) -> "RouteGraph":
        """The graph of all routes. A city's verdicts are found without it."""
        from mixflow.analysis.route_graph import RouteGraph

        return RouteGraph(self.network, self.demand)

    @cached_property
    def polished(self) -> Equilibrium | None:
        """The baseline, solved so finely that ties between routes can be told."""
        return polish(self.solved)

    def name(self, pair: int) -> str:
        """Name a pair in a sentence."""
        return f"from {self.demand.origin[pair]} to {self.demand.destination[pair]}"

    def widest_spread(self, link_values: Floats) -> tuple[int, float, float]:
        """Return the pair whose used routes differ most in a sum, and its least and most."""
        routes = self.solved.routes
        totals = routes.total(link_values)
        least, most = np.full((2, self.demand.pair_count), [[np.inf], [-np.inf]])
        np.minimum.at(least, routes.pair, totals)
        np.maximum.at(most, routes.pair, totals)
        pair = int(np.argmax(most - least))
        return pair, float(least[pair]), float(most[pair])


def polish(equilibrium: Equilibrium) -> Equilibrium | None:
    """Solve on to a gap at which ties between routes can be told, or give None."""
    if equilibrium.gap > _FINE_GAP:
        equilibrium = solve(
            equilibrium.network,
            equilibrium.demand,
            equilibrium.penetration,
            gap=_FINE_GAP,
            altruism=equilibrium.altruism,
            max_iterations=100,
            start=equilibrium.routes,
            even_split=False,
        )
    return equilibrium if equilibrium.gap <= _FINE_ENOUGH else None
