"""What a case is worth, as parts of summary.json."""

from mixflow.records import Record


class Rebound(Record):
    """How much of the time that the AVs save is taken back by the trips that they draw."""

    fixed_trips_change: float
    """The change in the social cost due to the AVs, if trips did not respond."""
    taken_back: float | None
    """The share of that saving that the response takes back. None where there is no saving."""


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
    """`benefit_a_year` in money. None on a network in its own units with no value of time."""
    edit_benefit: float | None
    """The benefit of the edits alone, against the base at the same penetration."""
    edit_benefit_money: float | None
    revenue_change: float
    """Of a scenario, against the base at the same penetration. Of the base, against no AVs."""
    vehicle_km_change: float | None
    """Likewise."""
    noise: float
    """A benefit of up to this size is too small to tell."""
    periods: tuple[InPeriod, ...]


class OverLife(Record):
    """A scheme's benefit against its cost, if every year is like this one."""

    life_years: int
    discount_rate: float
    present_cost: float
    present_benefit: float | None
    """That of the edits alone. None where they add trips or cut some off, or it has no money."""
    benefit_cost_ratio: float | None
