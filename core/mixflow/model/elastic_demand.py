"""Trips that rise and fall with their cost."""

from dataclasses import dataclass

import numpy as np

from mixflow.model.arrays import Floats

_LEAST_RATIO = 1e-3
"""A trip that comes to cost nothing is taken to cost this share of what it did."""


@dataclass(frozen=True, eq=False)
class DemandFunction:
    """The factor `(u / reference) ** -elasticity` on a class's trips between each pair.

    u is the pair's least sum of link times and `link_cost`, plus its `offset`. That is what a
    traveller would bear on the best route, whichever route an altruistic vehicle really takes.

    Attributes
    ----------
    link_cost
        In units of time, and infinite where the class may not go.
    reference
        The cost at which the trips are those given. NaN where they do not respond.
    """

    elasticity: float
    link_cost: Floats
    offset: Floats
    reference: Floats

    def log_factor(self, least: Floats) -> Floats:
        """Return the factor's logarithm at each pair's least sum. Without a route it is 0."""
        responds = np.isfinite(least) & (self.reference > 0)
        ratio = np.divide(
            least + self.offset, self.reference, out=np.ones(len(least)), where=responds
        )
        return -self.elasticity * np.log(np.maximum(ratio, _LEAST_RATIO))
