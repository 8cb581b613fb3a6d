"""What a case is worth, as parts of summary.json."""

from mixflow.records import Record


class Rebound(Record):
    """How much of the AVs' saving the trips that they draw take back."""

    fixed_trips_change: float
    """The AVs' change in the social cost if trips did not respond."""
    taken_back: float | None
    """As a share. None where there is no saving."""


class InPeriod(Record):
    """A case in one hour of a period."""

    name: str
    hours_a_year: float
    trips: float
    """Those on the roads."""
    benefit: float | None
    """Against the base without AVs in that hour."""
    edit_benefit: float | None
    """Against the base at the same penetration."""
    revenue: float
    vehicle_km: float | None


class Year(Record):
    """A case over the periods of a year. Money is at each class's value of time."""

    benefit_money: float | None
    """None on a network in its own units with no value of time."""
    edit_benefit: float | None
    """Against the base at the same penetration."""
    edit_benefit_money: float | None
    """Both sums of money are None where a scheme adds or removes trips."""
    revenue_change: float
    """Against the base at the same penetration, or for the base against no AVs."""
    vehicle_km_change: float | None
    """Likewise."""
    noise: float
    """A benefit of up to this size is too small to tell."""
    periods: tuple[InPeriod, ...]


class OverLife(Record):
    """A scheme's benefit against its cost."""

    life_years: int
    discount_rate: float
    present_cost: float
    present_benefit: float | None
    """Of the edits alone. None where they add trips or cut some off, or it has no money."""
    benefit_cost_ratio: float | None
