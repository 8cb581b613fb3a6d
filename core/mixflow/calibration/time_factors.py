"""The factors on driving, waiting and delay that best explain some times, with the routes fixed.

Each has one factor for the whole map, and delay has a further one that varies smoothly from place
to place. All have a prior about 1. Observations count for as much as they agree with the model's
pattern, so a few odd ones move little.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.spatial import KDTree

from mixflow.model import Floats

_PRIOR, _LOCAL_PRIOR = np.array([0.15, 0.3, 0.4]), 0.4
"""How far the logarithms of the factors are expected to be from 0."""
_DISTRICT_M = 1000.0
"""Within about this distance, the model's delay is off in one way."""
_USUAL_ERROR, _ERROR_WORTH = 0.25, 2
"""The usual relative error of an observation, and how many observations that belief is worth."""
_LEAST_UNSEEN = 0.01


class Times(NamedTuple):
    """Observed minutes, with a row of `links` for each.

    `shared_error` is the correlation of their errors, which come from the same roads and drivers.
    `unseen` is the share of all travel time that is spent on other links than theirs.
    """

    minutes: Floats
    links: sparse.csr_array
    in_peak: bool
    shared_error: float
    unseen: float


def best_factors(
    observed: Sequence[Times], parts: Floats, middle: Floats | None
) -> tuple[Floats, Floats]:
    """Return the logarithms of the three factors, and of each link's further factor on delay.

    `parts` has each link's minutes of driving, waiting and delay without any factor, and `middle`
    its place in metres.
    """
    districts = _districts(observed, middle, len(parts))

    def objective(terms: Floats) -> tuple[float, Floats]:
        loss, slopes = float(terms @ terms) / 2, np.zeros_like(parts)
        minutes = parts * np.exp(terms[:3] * _PRIOR)
        minutes[:, 2] *= np.exp(districts @ terms[3:])
        for seen, links, in_peak, shared_error, unseen in observed:
            # A sample tells more the less it leaves out, as in a survey of a finite population.
            weight = 1 / max(unseen, _LEAST_UNSEEN)
            own, count = minutes * [1, 1, in_peak], weight * len(seen)
            modelled = links @ own.sum(axis=1)
            # Poisson's deviance is least where the sums agree, so the level has no bias.
            deviance = 2 * (modelled - seen - seen * np.log(modelled / seen)).sum() / seen.mean()
            alike = 1 + shared_error * (count - 1)  # how many tell no more than one
            error = _ERROR_WORTH * _USUAL_ERROR**2 / alike + weight * deviance
            worth = (count + _ERROR_WORTH) / alike
            loss += worth / 2 * np.log(error)
            pull = weight * worth / error * (1 - seen / modelled) / seen.mean()
            slopes += own * (links.T @ pull)[:, None]
        return loss, terms + np.append(slopes.sum(axis=0) * _PRIOR, districts.T @ slopes[:, 2])

    start = np.zeros(3 + districts.shape[1])
    terms = minimize(objective, start, jac=True, method="L-BFGS-B").x
    return terms[:3] * _PRIOR, districts @ terms[3:]


def _districts(observed: Sequence[Times], middle: Floats | None, count: int) -> sparse.csr_array:
    """Return a bell-shaped column of weights for each square in which a peak time was observed."""
    used = [one.links.indices for one in observed if one.in_peak]
    if middle is None or not used:
        return sparse.csr_array((count, 0))
    centres = np.unique((middle[np.concatenate(used)] / _DISTRICT_M).round(), axis=0)
    near = KDTree(middle / _DISTRICT_M).sparse_distance_matrix(
        KDTree(centres), 2.5, output_type="ndarray"
    )
    weight = np.exp(-(near["v"] ** 2))
    weight /= np.sqrt(np.bincount(near["i"], weight**2).clip(1))[near["i"]]
    return sparse.csr_array((_LOCAL_PRIOR * weight, (near["i"], near["j"])), (count, len(centres)))
