"""Where the trips come from."""

from mixflow.records import Record


class TimesFit(Record):
    """How near the baseline is to some times that were observed in the peak."""

    count: int
    """How many."""
    ratio: float
    """The sum of the modelled times over that of the observed."""
    rmse_percent: float
    """As a percentage of the mean observed time."""
    met: float
    """The share that the model meets to 15%, or for a journey to a minute."""


class CongestionFit(Record):
    """How the times were fitted to observation."""

    delay_factor: float
    """The factors on delay, on running speeds and on waits at empty junctions."""
    speed_factor: float | None = None
    """Likewise."""
    wait_factor: float | None = None
    """Likewise."""
    local_delay: tuple[float, float] | None = None
    """The least and the most of the further factor on delay by place."""
    journeys: int | None = None
    """How many observed journeys could be used, with those held out."""
    journeys_met: float | None = None
    """The share that are met: of those held out, if there are any."""
    journeys_used: TimesFit | None = None
    journeys_held_out: TimesFit | None = None
    speeds_used: TimesFit | None = None
    speeds_held_out: TimesFit | None = None


class Survey(Record):
    """What travel surveys give for the peak hour of a map of this size."""

    residents: float
    """The people on the map, with its surroundings."""
    within: float
    """The trips that stay on the map."""
    mean_km: float
    """Their mean length."""
    crossing: float
    """The trips that enter or leave it."""


class DemandFacts(Record):
    """What a reader of the results should know of the trips."""

    source: str
    """The name of the trip table, or "estimated"."""
    scale: float | None = None
    """The factor by which `demand.delay_share` multiplied estimated trips."""
    survey: Survey | None = None
    """Estimated trips were held near to it."""
    adjusted: bool = False
    """Whether the trips were adjusted to counts."""
    congestion: CongestionFit | None = None
    assumptions: tuple[str, ...] = ()
    """How the trips were estimated and adjusted, in sentences."""
