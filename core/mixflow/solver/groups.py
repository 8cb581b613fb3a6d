"""The classes as the solver takes them: those that choose alike travel as one group.

Classes with the same costs, and trips in the same ratio for every pair, can take every route in
that ratio. That is their most even mix, and they then act as one class of their mean road space.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mixflow.model import AV, HUMAN, ByClass, Floats, Ints, Network, VehicleClass
from mixflow.model.elastic_demand import DemandFunction
from mixflow.routing import Routes
from mixflow.solver.link_costs import CostModel


class Groups(NamedTuple):
    """Two groups or more, of which some may have no trips."""

    model: CostModel
    classes: tuple[VehicleClass, ...]
    group: Ints
    """The group of each class."""
    share: Floats
    """Each class's share of its group's trips."""

    def trips(self) -> ByClass:
        """Return each pair's trips by group."""
        return self._sum([vehicles.trips for vehicles in self.classes])

    def by_class(self, amounts: ByClass) -> ByClass:
        """Share each group's flows or trips among its classes."""
        return amounts.take(self.group, axis=1) * self.share

    def functions(self, of_classes: Sequence[DemandFunction]) -> list[DemandFunction]:
        """Return each group's demand function."""
        own = {
            group: one
            for group, one, s in zip(self.group, of_classes, self.share, strict=True)
            if s
        }
        return [own.get(group, of_classes[0]) for group in range(self.model.class_count)]

    def flow_to_start_from(self, routes: Routes) -> ByClass:
        """Return what each group is to follow of another case's route flows."""
        if routes.class_flow is not None and routes.class_flow.shape[1] == len(self.classes):
            return self._sum(list(routes.class_flow.T))
        return self._sum([routes.flow[:, AV if one.autonomous else HUMAN] for one in self.classes])

    def _sum(self, columns: Sequence[Floats]) -> ByClass:
        sums = np.zeros((len(columns[0]), self.model.class_count))
        for column, group, share in zip(columns, self.group, self.share, strict=True):
            if share:
                sums[:, group] += column
        return sums


def grouped(
    network: Network,
    classes: tuple[VehicleClass, ...],
    functions: Sequence[DemandFunction] | None = None,
) -> Groups:
    """Put the classes together that choose alike, and whose trips respond alike."""
    totals = np.array([vehicles.trips.sum() for vehicles in classes])
    members: list[list[int]] = []
    for index in np.flatnonzero(totals).tolist() or [0]:
        alike = (
            one
            for one in members
            if not functions or functions[one[0]] is functions[index]
            if _alike(network, classes[one[0]], classes[index])
        )
        if (found := next(alike, None)) is None:
            members.append([index])
        else:
            found.append(index)
    # The kernels for two classes want the second to be barred from no link.
    members.sort(
        key=lambda one: (not classes[one[0]].barred_on(network).any(), classes[one[0]].altruism)
    )
    group, share = np.zeros(len(classes), np.int64), np.zeros(len(classes))
    space, weight, extra = np.zeros((3, network.link_count, max(len(members), 2)))
    for column, indices in enumerate(members):
        group[indices], share[indices] = column, totals[indices] / (totals[indices].sum() or 1.0)
        first = classes[indices[0]]
        # As a sum of differences, the mean of equal road spaces is exactly that road space.
        space[:, column] = first.pce + sum(share[i] * (classes[i].pce - first.pce) for i in indices)
        weight[:, column] = first.altruism * first.pce
        own_extra = network.extra_cost + first.extra_cost
        extra[:, column] = np.where(first.barred_on(network), np.inf, own_extra)
    if len(members) == 1:
        space[:, 1], weight[:, 1] = space[:, 0], weight[:, 0]
        extra[:, 1] = np.where(np.isfinite(extra[:, 0]), extra[:, 0], 0.0)
    return Groups(CostModel(network, space, weight, extra), classes, group, share)


def _alike(network: Network, one: VehicleClass, other: VehicleClass) -> bool:
    ratio = one.trips.sum() / other.trips.sum()
    return bool(
        (one.altruism * one.pce == other.altruism * other.pce).all()
        and (one.extra_cost == other.extra_cost).all()
        and (one.barred_on(network) == other.barred_on(network)).all()
        and (np.abs(one.trips - ratio * other.trips) <= 1e-13 * one.trips).all()
    )
