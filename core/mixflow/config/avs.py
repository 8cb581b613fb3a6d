"""The `[avs]` section of a study file, and the futures that it can name."""

import re
from pathlib import Path
from typing import Annotated, Any, Final, Literal, NamedTuple

from pydantic import BeforeValidator, Field, field_validator

from mixflow.config.penetrations import parse_share
from mixflow.settings import Settings

HCM: Final = "hcm"
OTHER = "other"
"""In a table of road spaces, the classes of road that it does not name."""
_SPACES = (0.1, 5.0)

Share = Annotated[float, BeforeValidator(parse_share), Field(examples=[0.1, 0.5])]
RoadSpace = float | Literal["hcm"] | dict[str, float | Literal["hcm"]]


class Behaviour(NamedTuple):
    """What AVs are taken to do."""

    pce: RoadSpace
    altruistic_share: float
    trip_factor: float


PAPER = Behaviour(1.0, 1.0, 1.0)
FUTURES = {
    "paper": PAPER,
    "cautious": Behaviour(1.1, 0.25, 1.2),
    "optimistic": Behaviour(HCM, 1.0, 1.05),
}


class AvSettings(Settings):
    """How AVs behave, and where they are more or less common."""

    future: Literal["paper", "cautious", "optimistic"] = "paper"
    """Sets those of pce, altruistic_share and trip_factor that are not given."""
    pce: RoadSpace | None = Field(default=None, examples=[0.75, HCM, {"primary": 0.8}])
    """An AV's road space in cars: a number, "hcm", or a table by road class, in which a slip road
    goes with its road and `other`, by default 1, covers the rest."""
    altruistic_share: Share | None = None
    """The share of the AVs that route for the common good, not selfishly."""
    trip_factor: float | None = Field(default=None, gt=0, le=10, examples=[0.9, 1.2])
    """Multiplies the AVs' trips, for empty running and new travel."""
    breakdown: bool | None = None
    """Take the headline apart by cause. By default, where road space or trips differ from 1."""
    altruism: float = Field(default=1.0, ge=0, le=10, examples=[0, 0.5])
    """How much of the delay that it causes others an AV counts: 0 is selfish, 1 is all."""
    by_zone: dict[Annotated[str, "zone"], Share] = Field(default_factory=dict)
    """The penetration of the trips from some zones, such as { "3" = 0.8 }. The baseline, the slope
    and the curve ignore it."""
    file: Path | None = None
    """Likewise as a table: origin, penetration and, for single pairs, destination."""

    @field_validator("pce", mode="before")
    @classmethod
    def _road_space(cls, pce: Any) -> Any:
        for value in pce.values() if isinstance(pce, dict) else [] if pce is None else [pce]:
            is_number = re.fullmatch(r"\d+\.?\d*|\.\d+", str(value))
            if value != HCM and not (is_number and _SPACES[0] <= float(value) <= _SPACES[1]):
                raise ValueError(
                    f"{value!r} is not a road space. Give a number of cars from {_SPACES[0]:g} to "
                    f'{_SPACES[1]:g}, "hcm", or a table such as {{ motorway = 0.75 }}.'
                )
        return pce

    @property
    def behaviour(self) -> Behaviour:
        """The future's values, and in their place those that are given."""
        given = {
            key: value for key in Behaviour._fields if (value := getattr(self, key)) is not None
        }
        return FUTURES[self.future]._replace(**given)
