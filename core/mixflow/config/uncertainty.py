"""The `[uncertainty]` section of a study file."""

from typing import Literal

from pydantic import Field, field_validator

from mixflow.settings import Settings

USUAL_RUNS = 6
AvKey = Literal["altruism", "pce", "altruistic_share", "trip_factor"]


class UncertaintySettings(Settings):
    """Samples of all that is assumed, for each of which the cases are solved again.

    Each spread is the standard deviation of the logarithm of a factor.
    """

    runs: int | None = Field(default=None, ge=0)
    """How many repeats of every case, at the study's gap; 0 for none."""
    seed: int = Field(default=1, ge=0)
    """Picks the design of the repeats."""
    demand_spread: float = Field(default=0.15, ge=0, le=1)
    """Of the factors on all trips and on each zone's. Estimated trips have 1.15 and 2.5 times."""
    capacity_spread: float = Field(default=0.1, ge=0, le=1)
    """For each road class and each link, where the capacity is assumed."""
    lanes_spread: float = Field(default=0.1, ge=0, le=1)
    """For each road class, where the lanes are assumed."""
    speed_spread: float = Field(default=0.1, ge=0, le=1)
    """For each road class, where the speed is assumed."""
    junction_spread: float = Field(default=0.4, ge=0, le=1)
    """Of the factor on the time lost at junctions."""
    delay_spread: float = Field(default=0.3, ge=0, le=1)
    """Of the factor on all delay. 0 also keeps the shape of the delay function."""
    elasticity_spread: float = Field(default=0.4, ge=0, le=1)
    """Of the factor on demand.elasticity, once that is set."""
    avs: dict[AvKey, tuple[float, float]] = Field(
        default_factory=dict, examples=[{"pce": [0.8, 1]}]
    )
    """The least and most of some keys of `[avs]`, such as `pce = [0.75, 1]`."""
    explain: bool = False
    """Also find which assumption matters most, and where new counts would help most."""

    def runs_for(self, is_estimate: bool) -> int:
        """Return how many samples a study gets, given whether its trips are estimated."""
        by_default = is_estimate or self.explain or bool(self.avs)
        return USUAL_RUNS * by_default if self.runs is None else self.runs

    @field_validator("avs")
    @classmethod
    def _rising(cls, ranges: dict[AvKey, tuple[float, float]]) -> dict[AvKey, tuple[float, float]]:
        for key, (least, most) in ranges.items():
            if least > most:
                raise ValueError(f"Give the range of {key} as [least, most].")
        return ranges
