"""The `[[vehicle_class]]` and `[[fixed_load]]` sections of a study file."""

import re
from pathlib import Path
from typing import Self

from pydantic import Field, field_validator, model_validator

from mixflow.config.avs import Share
from mixflow.config.links import LinkChoice
from mixflow.config.user_classes import ALL, AVS, CARS, HUMANS
from mixflow.settings import Settings

_TRUCK_NAMES = ("truck", "trucks", "hgv", "hgvs", "lorry", "lorries")


class ClassSettings(Settings):
    """A class of vehicles beside the cars, such as trucks."""

    name: str = Field(examples=["trucks", "vans"])
    """In small letters, digits and underscores."""
    file: Path | None = None
    """Its trip table, read as in `[demand]`. What is left out is as for the cars."""
    sheet: str | None = None
    """Likewise."""
    trips_column: str | None = None
    """Likewise."""
    where: dict[str, str | int] = Field(default_factory=dict)
    """Likewise."""
    factor: float | None = Field(default=None, gt=0)
    """Likewise."""
    per_car: float | None = Field(default=None, gt=0, examples=[0.05, 0.15])
    """In place of a table: so many trips are added for each trip of the cars."""
    share: Share | None = None
    """Or this share of the cars' trips belongs to it instead, which suits estimated trips."""
    pce: float = Field(default=1.0, ge=0.1, le=10, examples=[2])
    """The road space of one vehicle, in cars."""
    altruism: float = Field(default=0.0, ge=0, le=10)
    """How much of the delay that it causes others a vehicle counts, unless it is an AV."""
    value_of_time: float | None = Field(default=None, gt=0, examples=[10, 60])
    """In place of that in `[costs]`."""
    distance_weight: float | None = Field(default=None, ge=0)
    """Likewise."""
    hgv: bool | None = None
    """Whether it obeys the map's `hgv` tags. By default, if its name has truck, hgv or lorry."""
    barred_from: tuple[LinkChoice, ...] = ()
    """Roads that it may not use."""
    becomes_av: bool = False
    """Whether the penetration makes AVs of its trips. Such an AV takes this `pce` times that of
    `[avs]`."""

    @field_validator("name")
    @classmethod
    def _plain_name(cls, name: str) -> str:
        if not re.fullmatch(r"[a-z][a-z0-9_]{0,29}", name):
            raise ValueError('Name a class in small letters, digits and _, such as "light_trucks".')
        if name in (ALL, AVS, CARS, HUMANS):
            raise ValueError(f'The name "{name}" is taken. The cars\' trips are those of [demand].')
        return name

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.has_table + (self.per_car is not None) + (self.share is not None) != 1:
            raise ValueError(
                f"The class {self.name} needs one source of trips: a table (file, sheet, "
                "trips_column or where), per_car, or share."
            )
        if self.factor and not self.has_table:
            raise ValueError("factor multiplies a table. Change per_car or share instead.")
        if not all(choice.chooses for choice in self.barred_from):
            raise ValueError("Each entry of barred_from must choose roads, such as by street.")
        return self

    @property
    def has_table(self) -> bool:
        """Whether its trips are read."""
        return bool(self.file or self.sheet or self.trips_column or self.where)

    @property
    def is_hgv(self) -> bool:
        """Whether it obeys the bans on heavy goods vehicles."""
        return (
            any(w in _TRUCK_NAMES for w in self.name.split("_")) if self.hgv is None else self.hgv
        )


class FixedLoad(LinkChoice):
    """Traffic that takes road space and chooses no route, such as the buses of a line."""

    vehicles: float | None = Field(default=None, gt=0, examples=[10, 40])
    """In the peak hour, on each chosen link."""
    file: Path | None = None
    """In place of that and of a choice of links: a table of link_id and vehicles."""
    pce: float = Field(default=2.0, ge=0.1, le=10)
    """The road space of one of them, in cars."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if not (self.file is None) == self.chooses == (self.vehicles is not None):
            raise ValueError("A fixed load needs either roads and their vehicles, or a file.")
        return self
