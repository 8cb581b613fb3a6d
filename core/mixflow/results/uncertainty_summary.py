"""What the samples say of the study as a whole, as summary.json holds it."""

from mixflow.records import UNWORDED, Record


class Influence(Record):
    """How far one assumption moves the headline, with all others as they are."""

    assumption: str
    least_percent: float
    """Of the change due to the AVs."""
    most_percent: float
    """Likewise."""


class CountSite(Record):
    """A link on which a new count would help."""

    link_id: str
    street: str


class UncertaintySummary(Record):
    """What was varied, and what came of it."""

    varied: tuple[str, ...]
    gap: float
    """The gap to which the samples were solved."""
    ranking: tuple[str, ...] = ()
    """The scenarios that carry the same trips, from the most benefit to the least."""
    ranking_holds: float | None = None
    """The share of the samples that put them in that order."""
    influences: tuple[Influence, ...] = ()
    """The one that matters most first."""
    count_sites: tuple[CountSite, ...] = ()
    sentences: tuple[str, ...] = UNWORDED
