"""What a case means beyond its total travel time, as parts of summary.json."""

from mixflow.records import UNWORDED, Record


class Travel(Record):
    """The travel on one class of road. Distances are None where links have no lengths."""

    vehicle_hours_human: float | None
    vehicle_hours_av: float | None
    vehicle_km_human: float | None
    vehicle_km_av: float | None


class Residential(Record):
    """The traffic on residential and living streets."""

    vehicle_km: float
    change: float
    """Against the same scenario without AVs."""
    edit_effect: float | None
    """Against the base at the same penetration."""


class ChangedTrips(Record):
    """What a scenario does whose edits add or remove trips."""

    added: float
    effect_on_base_trips: float | None
    """The change in the total time of the base's trips. None if all are gone or have no route."""
    time_of_base_trips: float | None = None
    """What that is a change from."""
    sentence: str = ""


class AvLaneUse(Record):
    """The AV lanes' part of their roads, weighted by length."""

    share_of_traffic: float
    share_of_capacity: float
    time_saved: float
    """Against the lanes beside them, as a share."""
    pays_from: float | None = None
    """The penetration from which the scenario has a benefit, by interpolation."""
    pays_at: tuple[float, ...] | None = None
    """The penetrations solved at which it does, if there are three or more."""
    sentence: str = ""


class Overload(Record):
    """A street at the place where it is fullest."""

    street: str
    link_id: str
    fullness_before: float | None
    """Its traffic over its capacity, in the fuller direction."""
    fullness_after: float | None
    """Likewise."""


class StreetChange(Overload):
    """A street's flows where they change most, and its fullest point along that change."""

    flow_before: float
    flow_after: float
    two_way: bool
    """Whether there are two directions, which the flows then add up."""


class GroupChange(Record):
    """How the trips from one group of zones fare."""

    group: str
    zones: int
    trips: float
    mean_time_before: float
    mean_time_change: float
    losing_share: float
    """The share that start in a zone that loses."""
    mean_toll_change: float = 0.0
    mean_gain: float | None = None
    """As for a zone."""


class ZoneChange(Record):
    """How the trips from one zone fare."""

    name: str
    mean_time_change: float
    mean_gain: float | None = None
    """What a trip gains in time and tolls, in the unit of time."""


class Distribution(Record):
    """Who gains and who loses, by the zone in which trips start."""

    cause: str
    """"edits", or for the base "AVs"."""
    gaining_share: float
    """The share of the trips that start in a zone which surely gains, or loses."""
    losing_share: float
    """Likewise."""
    travellers_gain: float | None = None
    """What all zones gain together, in the unit of the social cost. Tolls count against it."""
    zones_compared: int | None = None
    zones_left_out: int = 0
    """Those whose trips are gone or have no route."""
    gains_most: ZoneChange | None = None
    loses_most: ZoneChange | None = None
    column: str | None = None
    """That of `[groups]`."""
    groups: tuple[GroupChange, ...] = ()
    sentences: tuple[str, ...] = UNWORDED


class ClassFigures(Record):
    """The travel of one of the study's classes, with its AVs."""

    trips: float
    """Those on the roads."""
    social_cost: float
    mean_time: float | None
    vehicle_km: float | None


class Tolls(Record):
    """The money paid in the hour."""

    revenue: float
    by_class: dict[str, float]
    sentence: str = ""


class Breakdown(Record):
    """The change due to AVs in parts, which are taken in this order and add up to it."""

    routing: float
    following: float
    added_travel: float
    response: float = 0.0
    """From the trips that are drawn or given up. The other parts are found with fixed trips."""
    cancelling_trip_factor: float | None
    """The `avs.trip_factor` that cancels routing and following. None without a gain, or beyond
    10."""
    sentences: tuple[str, ...] = UNWORDED


class Diversion(Record):
    """The trips to or from outside that go round to another gate."""

    trips: float
    mean_minutes: float
    """Their time on the way round."""
    gates: tuple[str, ...] = ()
    """The two that most take."""
    sentence: str = ""


class Relocation(Record):
    """The trips that use the nearest open street in place of their own."""

    trips: float
    mean_minutes: float
    """Their time between the two."""
    sentence: str = ""
