"""Adding the trips of further classes to those of the cars."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mixflow.config.appraisal import PeriodSettings
from mixflow.config.user_classes import UserClass
from mixflow.config.vehicles import ClassSettings
from mixflow.demand.problem import Problem
from mixflow.demand.settings import DemandSettings
from mixflow.demand.spread import spread_trips
from mixflow.errors import InputError, blaming
from mixflow.formats.problem import read_problem
from mixflow.model import Demand, Floats

_CHOICE = ("sheet", "trips_column", "where")


def with_classes(
    problem: Problem, classes: Sequence[ClassSettings], settings: DemandSettings
) -> Problem:
    """Return a problem whose trips are those of all classes, with each class's share of them."""
    if (taken := sum(one.share or 0.0 for one in classes)) > 1 + 1e-12:
        raise InputError(f"The classes' shares add up to {taken:.0%}. They can take 100% at most.")
    read: dict[str, Floats] = {}
    for one in classes:
        if one.has_table:
            problem, read[one.name] = _joined(problem, _read(one, settings, problem))
    return _with_all(problem, problem.demand.trips, classes, read)


def with_other_cars(
    problem: Problem,
    period: PeriodSettings,
    classes: Sequence[ClassSettings],
    settings: DemandSettings,
) -> Problem:
    """Return a problem with a period's table for the cars. Other tables change in proportion."""
    added = {
        one.name: problem.class_shares[one.name] * problem.demand.trips
        for one in classes
        if one.share is None
    }
    before = problem.demand.trips.sum() - sum(trips.sum() for trips in added.values())
    problem, cars = _joined(problem, _read(period, settings, problem))
    read = {name: trips * cars.sum() / before for name, trips in added.items()}
    return _with_all(problem, cars, classes, read)


def _with_all(
    problem: Problem, cars: Floats, classes: Sequence[ClassSettings], read: dict[str, Floats]
) -> Problem:
    """Add to the cars' trips those that were `read`, and those that follow from the cars'."""
    none = np.zeros(problem.demand.pair_count)
    trips = {
        one.name: np.append(read[one.name], none[len(read[one.name]) :])
        if one.has_table
        else cars * (one.per_car or one.share or 0.0)
        for one in classes
    }
    total = cars + sum((trips[one.name] for one in classes if one.share is None), none)
    listed = ", ".join(f"{own.sum():,.0f} of {name}" for name, own in trips.items())
    return replace(
        problem,
        demand=replace(problem.demand, trips=total),
        class_shares={name: own / np.where(total > 0, total, 1.0) for name, own in trips.items()},
    ).saying(f"As read, the {total.sum():,.0f} trips of all classes include {listed}.")


def class_shares(problem: Problem, users: Sequence[UserClass]) -> dict[UserClass, Floats]:
    """Return for each user class its group's share of each pair's trips."""
    of_cars = 1 - sum(problem.class_shares.values(), np.zeros(1))
    of_cars = np.where(of_cars > 1e-12, of_cars, 0.0)
    return {user: problem.class_shares.get(user.group, of_cars) for user in users}


def _read(one: ClassSettings | PeriodSettings, settings: DemandSettings, cars: Problem) -> Problem:
    """Read a class's or a period's table as a problem of its own."""
    is_class = isinstance(one, ClassSettings)
    who = f"{'class' if is_class else 'period'} {one.name}"
    if not (path := one.file or settings.file):
        raise InputError(f"The {who} needs a file, since demand.file names none.")
    if cars.facts.source == "estimated" and not settings.zones:
        raise InputError(
            f"The {who} has a table, but Mixflow draws the zones itself here. Give the "
            "table's zones as demand.zones, or give "
            f"{'the class a share' if is_class else 'the period a factor'} instead."
        )
    choice = {key: getattr(one, key) for key in _CHOICE}
    if one.file is None:
        choice = {key: own or getattr(settings, key) for key, own in choice.items()}
        choice["where"] = settings.where | one.where
        if one.trips_column and path.suffix.lower() == ".omx":
            choice["sheet"] = one.sheet
        if is_class and all(own == getattr(settings, key) for key, own in choice.items()):
            raise InputError(f"The {who} names the cars' own trips. Name its own.")
        if one.where and not one.where.keys() & settings.where.keys():
            raise InputError(
                f"The cars would take the rows of {one.name} too. Choose theirs with demand.where."
            )
    factor = one.factor or (settings.factor if is_class or one.file is None else 1.0)
    update = choice | {"file": path, "activity": None, "factor": factor}
    with blaming(f"The {who}"):
        found = read_problem(cars.roads, settings.model_copy(update=update))
    if found is None:
        raise LookupError("A file was named, so there are trips")
    return found


def _joined(problem: Problem, other: Problem) -> tuple[Problem, Floats]:
    """Give a problem any zones and pairs that another has, and return the other's trips by pair.

    Between zones that both join, the other's trips use the same junctions in the same proportion.
    """
    new = ~other.zones["zone_id"].isin(problem.zones["zone_id"]).to_numpy()
    zones = pd.concat([problem.zones, other.zones[new]], ignore_index=True)
    access = [*problem.access, *(other.access[row] for row in np.flatnonzero(new))]
    row, count = pd.Index(zones["zone_id"]).get_indexer(other.zones["zone_id"]), len(zones)
    cells = row[other.origin_zone] * count + row[other.destination_zone]
    wanted = pd.Series(other.demand.trips).groupby(cells).sum()
    own, old = problem.origin_zone * count + problem.destination_zone, problem.demand
    weight = pd.Series(old.trips + 1e-300)
    trips = (weight / weight.groupby(own).transform("sum")).to_numpy()
    trips = trips * wanted.reindex(own, fill_value=0.0).to_numpy()
    problem = replace(problem, zones=zones, access=access)
    if (rest := wanted[~wanted.index.isin(own)]).empty:
        return problem, trips
    first, last = np.divmod(rest.index.to_numpy(), count)
    more, origin, destination = spread_trips(first, last, rest.to_numpy(), access)
    problem = replace(
        problem,
        demand=Demand(
            np.append(old.origin, more.origin),
            np.append(old.destination, more.destination),
            np.append(old.trips, np.zeros(more.pair_count)),
        ),
        origin_zone=np.append(problem.origin_zone, origin),
        destination_zone=np.append(problem.destination_zone, destination),
    )
    return problem, np.append(trips, more.trips)
