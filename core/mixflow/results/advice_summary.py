"""The advice, as summary.json holds it. Gains are in the unit of the social cost."""

from mixflow.records import UNWORDED, Record

STUDY_FILE = "advice.toml"
"""The study whose scenarios are the schemes that were tried."""


class FleetPoint(Record):
    """A fleet of one size, well chosen and spread evenly."""

    share: float
    """The AVs' share of all trips on the roads."""
    gain: float
    """The solved saving against no AVs, with the trips well chosen."""
    even_gain: float
    """The same with the AVs spread evenly."""
    file: str
    """The table of penetrations, which `avs.file` takes."""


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
    """The share of that saving which the equilibrium at these penetrations has."""
    trip_by_trip: float | None = None
    """A share that would do if trips were chosen singly, and not by their pair of zones."""
    fleets: tuple[FleetPoint, ...] = ()
    """Fleets of rising size, the least share last."""
    origins: tuple[str, ...] = ()
    """The names of the zones from which most of the least fleet starts."""
    sentences: tuple[str, ...] = UNWORDED


class Option(Record):
    """A scheme that was tried by solving it, at the headline penetration."""

    scenario: str
    """Its name in advice.toml."""
    gain: float
    """The benefit against the base at that penetration."""
    streets: tuple[str, ...]
    """Where it is. Of tolls on all links, none is named."""
    links: int
    lane_km: float | None = None
    revenue: float | None = None
    """The tolls paid in the hour."""


class Advice(Record):
    """What tolls and lanes would do for the base."""

    tolls: tuple[Option, ...] = ()
    """Tolls on human drivers: on all congested links, and then on a few."""
    lanes: tuple[Option, ...] = ()
    """One more lane, by street, the best first."""
    av_lanes: tuple[Option, ...] = ()
    """A lane reserved for AVs, likewise."""
    sentences: tuple[str, ...] = UNWORDED
