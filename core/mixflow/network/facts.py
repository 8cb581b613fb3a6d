"""What was assumed and dropped while the roads were read."""

from mixflow.records import Record


class Dropped(Record):
    """Links that were left out."""

    links: int
    """How many."""
    km: float
    """Their length."""
    share: float
    """Their share of the length of all links."""


class RoadFacts(Record):
    """What a reader of the results should know of the roads. None where it does not apply."""

    place: str | None = None
    """The full name of the place that was downloaded."""
    rated: bool | None = None
    """Whether Mixflow gave most links their running speeds and their delay."""
    country: str | None = None
    """The country whose general limits hold where none is mapped."""
    turn_restrictions: int | None = None
    """How many of OpenStreetMap's turn restrictions were applied."""
    barriers: int | None = None
    """How many barriers stop cars."""
    signal_approaches: int | None = None
    """How many approaches to junctions have signals."""
    junction_approaches: dict[str, int] | None = None
    """How many links end at each kind of junction that delays them."""
    capacities_raised: int | None = None
    """How many assumed capacities were raised because a count showed more traffic."""
    island: bool | None = None
    """Whether the map was taken for an island, with no traffic from outside."""
    surroundings_km: float | None = None
    """How far around the study area the main roads were read."""
    u_turns_banned: int | None = None
    """How many U-turns were banned because they would dodge a banned turn."""
    dropped_unconnected: Dropped | None = None
    """No trip can both reach and leave them."""
    assumed_share: dict[str, float] | None = None
    """For lanes, speed and capacity, the share of the roads' length that rests on defaults."""
