"""The factors on each pair's trips that best explain some flows, with the routes held fixed.

A pair's factor is the exponential of a sum of terms, so no trip can turn negative. The terms are
for all trips, for trips by kind and by length, for each zone and junction, and for the pair
itself. Each has a prior spread about 0, and the most probable ones are found by L-BFGS.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from mixflow.calibration.trip_bounds import TripBounds
from mixflow.demand.problem import Problem
from mixflow.model import Bools, Floats, Ints
from mixflow.routing import Routes
from mixflow.routing.tree import Each

_STEPS = 60
_OVERLOAD = 0.25
"""Few roads carry more than their capacity, and this is the spread of the excess."""
_MOST_EXPONENT = 30.0


class Evidence(NamedTuple):
    """Flows that sets of links should carry, with `links` holding a row for each set.

    The variance of each is taken to be its flow over its weight.
    """

    links: sparse.csr_array
    flow: Floats
    weight: Floats
    capacity: Floats | None = None
    """Each link's capacity, where a flow beyond it speaks against the trips; else infinite."""

    def joined(self, other: "Evidence") -> "Evidence":
        """Return both sets of evidence."""
        return Evidence(
            sparse.vstack([self.links, other.links], format="csr"),
            np.append(self.flow, other.flow),
            np.append(self.weight, other.weight),
            self.capacity,
        )

    def deviance(self, link_flow: Floats) -> tuple[float, Floats]:
        """Return half of the weighted Poisson deviance, and its slope in each link's flow.

        Near a fit that is half the weighted sum of GEH². Unlike GEH², it is least with no bias.
        """
        floor = 0.1 * self.flow + 1e-3 * self.flow.mean() + 1e-12
        modelled, wanted = self.links @ link_flow + floor, self.flow + floor
        loss = self.weight * (modelled - wanted - wanted * np.log(modelled / wanted))
        slope = self.links.T @ (self.weight * (1 - wanted / modelled))
        if self.capacity is None:
            return float(loss.sum()), slope
        over = np.maximum(link_flow / self.capacity - 1, 0.0) / _OVERLOAD
        return float(loss.sum() + over @ over / 2), slope + over / _OVERLOAD / self.capacity


class Spreads(NamedTuple):
    """How far the logarithm of each kind of factor is expected to lie from 0.

    `pair` is the variance of a pair's trips over its trips.
    """

    level: float
    kind: float
    length: float
    zone: float
    direction: float
    junction: float
    pair: float

    def stiffened(self, stiffness: float) -> "Spreads":
        """Divide all variances but the level's by `stiffness`."""
        narrower = Spreads(*(spread / np.sqrt(stiffness) for spread in self))
        return narrower._replace(level=self.level, pair=self.pair / stiffness)


class Factors:
    """The terms for one problem. They are kept from one fit to the next."""

    def __init__(
        self,
        problem: Problem,
        minutes: Floats,
        free: Bools,
        spreads: Spreads,
        bounds: TripBounds | None = None,
    ) -> None:
        self._bounds = bounds
        demand, origin, destination = problem.demand, problem.origin_zone, problem.destination_zone
        self._prior, self._pair_spread = demand.trips, spreads.pair
        nodes = np.unique(np.append(demand.origin, demand.destination), return_inverse=True)[1]
        length = np.log(minutes + minutes.mean() / 10 + 1e-12)
        length -= np.average(length, weights=demand.trips)
        kind = problem.gates_met
        blocks = [
            spreads.level * _columns(0 * kind),
            spreads.kind * _columns(kind),
            spreads.length * _columns(kind, values=length),
            spreads.zone * _columns(origin, destination),
            spreads.direction * _columns(origin),
            spreads.direction * _columns(destination),
            spreads.junction * _columns(*np.split(nodes, 2)),
        ]
        self._design = sparse.diags_array(free * 1.0) @ sparse.hstack(blocks, format="csr")
        self._free = free & (demand.trips > 0)
        self._terms, self._own = np.zeros(self._design.shape[1]), np.zeros(demand.pair_count)

    @property
    def trips(self) -> Floats:
        """Each pair's trips at the present terms."""
        return self._trips(self._terms, self._own)

    def fit(self, routes: Routes, evidence: Evidence, step: float = 1.0, each: Each = map) -> None:
        """Move the terms a share `step` of the way to the best ones for these routes."""
        pairs, links = len(self._prior), evidence.links.shape[1]
        flow = routes.flow.sum(axis=1)
        share = flow / np.maximum(np.bincount(routes.pair, flow, pairs), 1e-300)[routes.pair]
        by_term, by_pair = self._scales(routes, share, evidence)
        count, weight = len(by_term), self._prior / self._pair_spread

        def objective(scaled: Floats) -> tuple[float, Floats]:
            terms, own = scaled[:count] * by_term, scaled[count:] * by_pair
            trips = self._trips(terms, own)
            loss, by_link = evidence.deviance(routes.load(share * trips[routes.pair], links, each))
            slope = trips * np.bincount(routes.pair, share * routes.total(by_link, each), pairs)
            if self._bounds:
                penalty, by_trips = self._bounds.penalty(trips)
                loss, slope = loss + penalty, slope + trips * by_trips
            # A pair's own term costs its relative entropy, so splitting a pair changes nothing.
            growth = np.exp(np.minimum(own, _MOST_EXPONENT))
            loss += float(terms @ terms / 2 + weight @ (growth * (own - 1) + 1))
            slopes = (
                (self._design.T @ slope + terms) * by_term,
                (slope + weight * growth * own) * by_pair,
            )
            return loss, np.concatenate(slopes)

        start = np.append(self._terms / by_term, self._own / np.where(self._free, by_pair, 1))
        options = {"maxiter": _STEPS, "maxcor": 6, "ftol": 1e-5}
        # Threads make sums of this size several times slower, and change their last bits.
        with threadpool_limits(1, "blas"):
            best = minimize(objective, start, jac=True, method="L-BFGS-B", options=options).x
        moved = start + step * (best - start)
        self._terms, self._own = moved[:count] * by_term, moved[count:] * by_pair

    def _trips(self, terms: Floats, own: Floats) -> Floats:
        exponent = np.clip(self._design @ terms + own, -_MOST_EXPONENT, _MOST_EXPONENT)
        return np.asarray(self._prior * np.exp(exponent))

    def _scales(self, routes: Routes, share: Floats, evidence: Evidence) -> tuple[Floats, Floats]:
        """Return a step for each term that is about equally bold for all, to speed the search."""
        per_vehicle = routes.total(evidence.links.T @ np.minimum(evidence.weight, 1))
        pull = self.trips * np.bincount(routes.pair, share * per_vehicle, len(self._prior))
        squares = self._design.multiply(self._design).T
        share_of_all = (squares > 0) @ pull / max(pull.sum(), 1e-300)
        by_term = 1 / np.sqrt(1 + (squares @ pull) * np.sqrt(share_of_all))
        by_pair = self._free / np.sqrt(
            np.maximum(self._prior, 1e-300) / self._pair_spread + 0.01 * pull
        )
        return by_term, by_pair


def _columns(*labels: Ints, values: Floats | float = 1.0) -> sparse.csr_array:
    """Return a row for each pair, with `values` added in the column of each of its labels."""
    count = len(labels[0])
    data = np.tile(np.broadcast_to(values, count), len(labels))
    return sparse.csr_array(
        (data, (np.tile(np.arange(count), len(labels)), np.concatenate(labels)))
    )
