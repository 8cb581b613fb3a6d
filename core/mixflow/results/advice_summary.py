"""The advice, as summary.json holds it. Gains are in the unit of the social cost."""

from mixflow.records import UNWORDED, Record

STUDY_FILE = "advice.toml"
"""The study whose scenarios are the schemes that were tried."""


class FleetPoint(Record):
    """A fleet of one size."""

    share: float
    """The AVs' share of all trips on the roads."""
    gain: float
    """The saving with the trips well chosen, and spread evenly."""
    even_gain: float
    """Likewise."""
    file: str
    """Its table of penetrations."""


class Targeting(Record):
    """Which trips should be AVs."""

    least_share: float | None
    """The least share of the trips found that gives the optimum. None if that does not apply."""
    lower_bound: float | None = None
    """No smaller share gives it."""
    exact: bool | None = None
    """Whether the two are within a tenth of a point."""
    optimum_gain: float | None = None
    """The saving if all trips were AVs."""
    certified: float | None = None
    """The share of that saving which this fleet has when solved."""
    trip_by_trip: float | None = None
    """A share that would do if trips were chosen singly."""
    fleets: tuple[FleetPoint, ...] = ()
    """By rising size."""
    origins: tuple[str, ...] = ()
    """The zones from which most of the least fleet starts."""
    sentences: tuple[str, ...] = UNWORDED


class Option(Record):
    """A scheme that was solved at the headline penetration."""

    scenario: str
    """Its name in advice.toml."""
    gain: float
    """Its benefit against the base."""
    streets: tuple[str, ...]
    """Empty for tolls on all links."""
    links: int
    lane_km: float | None = None
    revenue: float | None = None
    """In the hour."""


class Advice(Record):
    """What tolls and lanes would do for the base."""

    tolls: tuple[Option, ...] = ()
    """Tolls on human drivers: on all congested links, and then on a few."""
    lanes: tuple[Option, ...] = ()
    """One more lane, by street, the best first."""
    av_lanes: tuple[Option, ...] = ()
    """A lane reserved for AVs, likewise."""
    sentences: tuple[str, ...] = UNWORDED
    """All advice, with the base's targeting and what its riders give up."""
