"""What is proven about the equilibrium for the inputs given."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mixflow.analysis.assumptions import (
    rising_links,
    usable_links,
    why_not_altruistic,
    why_not_convex,
    why_not_one_power,
    why_not_same_space,
    why_not_time_alone,
)
from mixflow.model import Network, VehicleClass, paper_classes
from mixflow.model.arrays import amounts
from mixflow.model.classes import checked_classes
from mixflow.model.rings import adds_no_ring


@dataclass(frozen=True)
class Guarantees:
    """What holds for every demand and penetration. False means unproven, not disproven.

    Attributes
    ----------
    existence
        There is an equilibrium.
    unique_travel_times, unique_total_flow, unique_social_cost
        All equilibria agree on each link's time, on its flow of all classes together, and on
        the total travel time.
    central_control_equivalent
        A controller that routes all AVs for the least social cost has the same equilibria.
    sentences
        Existence, uniqueness and central control in plain words, in that order.
    """

    existence: bool
    unique_travel_times: bool
    unique_total_flow: bool
    unique_social_cost: bool
    central_control_equivalent: bool
    sentences: tuple[str, ...]


def guarantees(
    network: Network, altruism: float = 1.0, *, classes: Sequence[VehicleClass] | None = None
) -> Guarantees:
    """State what is proven about a network's equilibria at this degree of altruism.

    With `classes`, it is stated for those, whatever their trips, and `altruism` is not used.
    """
    altruism = float(amounts(altruism, "altruism", 1)[0])
    if classes is None:
        classes = paper_classes(np.zeros(0), 0.0, altruism)
    classes = checked_classes(classes, network.link_count)
    existence = "An equilibrium exists"
    if rising_links(network) is None:
        existence += ", provided that the custom delay function is smooth and never falls"
    times, flow, social_cost, uniqueness = _uniqueness(network, classes)
    equivalent, control = _central_control(network, classes)
    return Guarantees(
        True, times, flow, social_cost, equivalent, (f"{existence}.", uniqueness, control)
    )


def with_elastic_demand(fixed: Guarantees, altruism: float) -> Guarantees:
    """State what is left of the guarantees for fixed trips, once trips respond to their cost."""
    if not altruism:
        return fixed
    sentences = (
        fixed.sentences[0],
        "Uniqueness is not guaranteed where trips respond, because AV riders respond to another "
        "cost than their routes minimise. The gaps and the residual certify what was found.",
        "A central controller may route the AVs differently, since it could count the trips that "
        "its routing draws.",
    )
    return Guarantees(fixed.existence, False, False, False, False, sentences)


def _uniqueness(network: Network, classes: Sequence[VehicleClass]) -> tuple[bool, bool, bool, str]:
    """Decide it for times, total flows and the social cost.

    The equilibrium minimises a convex function if the classes have the same costs or all links
    have one exponent. Tolls and reserved links only add linear terms and constraints to it.
    Altruistic classes must take the same road space, and selfish ones keep their ratio of it.
    """
    rising = rising_links(network)
    congested = rising is None or bool(rising.any())
    same_costs = not congested or not any(vehicles.altruism for vehicles in classes)
    if not same_costs:
        reason = why_not_same_space(network, classes) or why_not_one_power(network)
    else:
        reason = _why_not_one_ratio(network, classes) if congested else None
    if reason:
        sentence = (
            f"Uniqueness is not guaranteed where the classes mix, because {reason}. "
            "The gaps certify the equilibrium that was found, and there may be others."
        )
        return False, False, False, sentence
    # The social cost is then the sum of trips × least time.
    by_least_times = same_costs and not why_not_time_alone(network, classes)
    if congested and any((vehicles.pce != classes[0].pce).any() for vehicles in classes):
        doubt = "because classes of different road space can trade places where routes tie"
        if by_least_times:
            sentence = (
                "Travel times and the social cost are unique. The number of vehicles on a link "
                f"may not be, {doubt}."
            )
        else:
            sentence = (
                "Travel times are unique. The number of vehicles on a link and the social cost "
                f"may not be, {doubt}."
            )
        return True, False, by_least_times, sentence
    if rising is None:
        flow, social_cost = False, by_least_times
        doubt = "total flows may not be where the custom delay function is flat"
    else:
        constant = usable_links(network) & ~rising
        free = constant & (network.delay.time(np.zeros(network.link_count)) == 0)
        flow = adds_no_ring(network, constant, np.zeros_like(free))
        social_cost = by_least_times or adds_no_ring(network, constant & ~free, free)
        doubt = (
            "so is the total flow on every link whose time rises with it. Where routes tie, "
            f"the flow on the {constant.sum():,} links of constant time may not be"
        )
    if flow:
        return True, True, True, "Total flows, travel times and the social cost are unique."
    if social_cost:
        return True, False, True, f"Travel times and the social cost are unique, and {doubt}."
    return True, False, False, f"Travel times are unique, and {doubt}, nor the time spent there."


def _why_not_one_ratio(network: Network, classes: Sequence[VehicleClass]) -> str | None:
    usable = usable_links(network)
    for vehicles in classes:
        ratio = np.broadcast_to(vehicles.pce / classes[0].pce, len(usable))[usable]
        if len(np.unique(ratio)) > 1:
            return "the ratio of the classes' road spaces differs from link to link"
    return None


def _central_control(network: Network, classes: Sequence[VehicleClass]) -> tuple[bool, str]:
    rising = rising_links(network)
    congested = rising is None or bool(rising.any())
    avs = [vehicles for vehicles in classes if vehicles.autonomous]
    reasons = [why_not_altruistic(vehicles.altruism) for vehicles in avs]
    if len(set(reasons)) > 1:
        reasons = ["not all AVs weigh the delay that they cause in full"]
    reasons.append(why_not_same_space(network, classes))
    reason = next(filter(None, reasons), None) if congested else None
    if reason := reason or why_not_convex(network):
        return False, f"A central controller may route the AVs differently, because {reason}."
    if reason := why_not_time_alone(network, avs):
        return False, (
            "A central controller of the AVs gives the same equilibria only if it counts their "
            f"extra costs too, because {reason}."
        )
    return True, "A central controller of the AVs gives the same equilibria."
