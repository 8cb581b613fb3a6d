"""A solved case."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixflow.model import Bools, ByClass, Demand, Floats, Network, VehicleClass, paper_classes
from mixflow.routing.routes import Routes


@dataclass(frozen=True, eq=False)
class ClassResults:
    """What a case with classes of its own found for each. `Equilibrium` gives these by name."""

    classes: tuple[VehicleClass, ...]
    flow: ByClass
    gap: ByClass
    assigned: ByClass


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium:
    """Link and route flows of all classes, and how close to an equilibrium they are.

    Flows are vehicles, whatever their road space. What is named `av`, or is in the column `AV`,
    covers all autonomous classes, and `human` all others. What ends in `_by_class` has a column
    for each of `classes`, as has `routes.flow_by_class`.

    Attributes
    ----------
    penetration
        The AVs' share of each pair's trips.
    altruism
        That of the AVs, or the greatest of any class.
    gap_human, gap_av
        Each class's flow at its own costs, over its trips on the cheapest routes, less 1.
        Of several classes, the largest.
    converged
        Whether all gaps are within the one asked for.
    seconds
        The wall time to reach the gap, without compiling or choosing the split of the classes.
    history
        The seconds so far and the larger gap, at each iteration.
    assigned
        Each pair's trips on the roads, of human drivers and of AVs: 0 within a zone, or where
        there is no route.
    even_split
        Whether the classes are split by the rule of the most even mix. If not, total flows are
        as good as the gap, but AV shares are one of many where routes tie.
    demand_residual
        With elastic demand, the share of the trips that differ from what the final costs call for.
    """

    network: Network
    demand: Demand
    penetration: Floats
    altruism: float
    flow_human: Floats
    flow_av: Floats
    gap_human: float
    gap_av: float
    converged: bool
    seconds: float
    iterations: int
    history: tuple[tuple[float, float], ...]
    routes: Routes
    assigned: ByClass
    even_split: bool = False
    class_results: ClassResults | None = None
    demand_residual: float | None = None

    def __repr__(self) -> str:
        state = "converged" if self.converged else "NOT CONVERGED"
        return f"Equilibrium(social_cost={self.social_cost:.10g}, gap={self.gap:.1e}, {state})"

    @cached_property
    def flow(self) -> Floats:
        """Each link's vehicles of all classes."""
        return self.flow_human + self.flow_av

    @cached_property
    def classes(self) -> tuple[VehicleClass, ...]:
        """The classes as given, or else the paper's two, named "human" and "av"."""
        if self.class_results:
            return self.class_results.classes
        return paper_classes(self.demand.trips, self.penetration, self.altruism)

    @property
    def flow_by_class(self) -> ByClass:
        """Each link's vehicles of each class."""
        own = self.class_results
        return own.flow if own else np.column_stack([self.flow_human, self.flow_av])

    @property
    def gap_by_class(self) -> ByClass:
        """Each class's relative gap; 0 if it has no trips."""
        own = self.class_results
        return own.gap if own else np.array([self.gap_human, self.gap_av])

    @property
    def assigned_by_class(self) -> ByClass:
        """Each pair's trips on the roads, of each class."""
        return self.class_results.assigned if self.class_results else self.assigned

    @property
    def unreachable_by_class(self) -> ByClass:
        """Each pair's trips that have no route, of each class."""
        trips = np.column_stack([vehicles.trips for vehicles in self.classes])
        trips[(self.assigned_by_class > 0) | self._intrazonal[:, None]] = 0.0
        return trips

    @property
    def cost_by_class(self) -> ByClass:
        """What each class minimises on each link, extra costs and all; infinite where barred."""
        network = self.network
        costs = [
            np.where(
                vehicles.barred_on(network),
                np.inf,
                self._time_weighed_by(vehicles) + network.extra_cost + vehicles.extra_cost,
            )
            for vehicles in self.classes
        ]
        return np.column_stack(costs)

    @cached_property
    def load(self) -> Floats:
        """Each link's traffic in cars: the road space of its vehicles, and its fixed load."""
        if not self.class_results:
            return self.flow + self.network.fixed_load
        flows = zip(self.classes, self.flow_by_class.T, strict=True)
        return sum((vehicles.pce * flow for vehicles, flow in flows), self.network.fixed_load)

    @cached_property
    def time(self) -> Floats:
        """Each link's travel time."""
        return self.network.delay.time(self.load)

    @property
    def marginal_cost(self) -> Floats:
        """Each link's time plus the delay that an AV weighs, without any extra cost.

        Of several classes, it is that of the most altruistic.
        """
        if self.class_results or self.network.fixed_load.any():
            return self._time_weighed_by(max(self.classes, key=lambda one: one.altruism))
        return self.network.delay.marginal_cost(self.flow, self.altruism)

    @property
    def av_share(self) -> Floats:
        """The AVs' share of each link's flow; NaN where there is none."""
        return self.flow_av / np.where(self.flow > 0, self.flow, np.nan)

    @property
    def social_cost(self) -> float:
        """The total travel time, in the network's units of flow and time."""
        return float((self.flow * self.time).sum())

    @property
    def gap(self) -> float:
        """The largest of the classes' gaps, and of any residual of elastic demand."""
        return max(self.gap_human, self.gap_av, self.demand_residual or 0.0)

    @property
    def intrazonal_trips(self) -> float:
        """The trips that start and end at one node, which use no road."""
        parts = self.classes if self.class_results else (self.demand,)
        return float(sum(part.trips[self._intrazonal].sum() for part in parts))

    @property
    def unreachable_trips(self) -> float:
        """The trips that have no route."""
        if self.class_results:
            return float(self.unreachable_by_class.sum())
        shares = np.column_stack([1 - self.penetration, self.penetration])
        lost = (shares * (self.assigned == 0)).sum(axis=1) * self.demand.trips
        return float(lost[~self._intrazonal].sum())

    def _time_weighed_by(self, vehicles: VehicleClass) -> Floats:
        harm = self.flow * self.network.delay.slope(self.load)
        return self.time + vehicles.altruism * vehicles.pce * harm

    @cached_property
    def _intrazonal(self) -> Bools:
        origin, destination = self.demand.origin, self.demand.destination
        if origin.dtype.kind != destination.dtype.kind:
            origin, destination = origin.astype(np.str_), destination.astype(np.str_)
        return np.asarray(origin == destination)
