"""The `[[period]]` and `[appraisal]` sections of a study file."""

from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from mixflow.settings import Settings

HOURS_A_YEAR = 8760
MOST_HOURS = HOURS_A_YEAR + 24


class PeriodSettings(Settings):
    """Hours of the year that have the same traffic. Each is solved as one hour."""

    name: str = Field(min_length=1, max_length=100, examples=["peak", "day"])
    hours_a_year: float = Field(gt=0, le=MOST_HOURS, examples=[500, 2000])
    factor: float | None = Field(default=None, gt=0, examples=[0.5, 1])
    """Multiplies the study's trips, or those of the period's own table."""
    file: Path | None = None
    """A table of the cars' trips in one hour, read as in `[demand]`. Without it, demand.file."""
    sheet: str | None = None
    """Likewise."""
    trips_column: str | None = None
    """Likewise."""
    where: dict[str, str | int] = Field(default_factory=dict)
    """Likewise."""

    @model_validator(mode="after")
    def _has_trips(self) -> Self:
        if self.factor is None and not self.has_table:
            raise ValueError(
                f"The period {self.name} needs its trips: a factor on the study's, such as 0.7, or "
                "a table of its own (file, sheet, trips_column or where)."
            )
        return self

    @property
    def is_study_hour(self) -> bool:
        """Whether it has the study's own trips."""
        return not self.has_table and (self.factor or 1) == 1

    @property
    def has_table(self) -> bool:
        """Whether its trips are read."""
        return bool(self.file or self.sheet or self.trips_column or self.where)


USUAL_PERIODS = (
    PeriodSettings(name="peak", hours_a_year=1000, factor=1.0),
    PeriodSettings(name="day", hours_a_year=3380, factor=0.7),
    PeriodSettings(name="night", hours_a_year=4380, factor=0.2),
)
"""Four hours of 250 working days, the other hours from 7 to 19, and those from 19 to 7."""


class AppraisalSettings(Settings):
    """What a scheme is worth in a year, and over its life."""

    usual_periods: bool = False
    """Take our three periods for the year. With no periods, a scheme's cost does so too."""
    discount_rate: float = Field(default=0.035, ge=0, le=0.5, examples=[0.02, 0.07])
    """By how much less each later year counts: 0.035 is 3.5%."""
