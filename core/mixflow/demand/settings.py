"""The `[demand]` section of a study file."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mixflow import limits
from mixflow.settings import Settings

ELASTICITIES = {"short-run": 0.5, "long-run": 1.0}
"""Of traffic to travel time: Goodwin, Empirical evidence on induced traffic, Transportation 23."""


def _named_elasticity(value: Any) -> Any:
    if isinstance(value, str) and not re.fullmatch(r"[-+.\de ]+", value):
        if (name := re.sub(r"[ _]", "-", value.strip().lower())) not in ELASTICITIES:
            raise ValueError('Give a number such as 0.5, "short-run" or "long-run".')
        return ELASTICITIES[name]
    if str(value).lstrip().startswith("-") and float(value):
        raise ValueError(f"Give the elasticity without its minus sign: {-float(value):g}.")
    return value


class DemandSettings(Settings):
    """Where the trips come from. Without `file` they are estimated."""

    file: Path | None = None
    """A trip table: long or square, as CSV, .xlsx, OMX, a GIS table, TNTP, Visum or Emme."""
    zones: Path | None = None
    """Polygons or points. Without them, the table's zones are the network's own, or its nodes."""
    activity: Path | None = None
    """Points or polygons with population and jobs, to estimate trips from."""
    factor: float = Field(default=1.0, gt=0)
    """Multiplies all trips, for instance from a day to its peak hour."""

    sheet: str | None = None
    """The sheet, layer or OMX matrix of `file`, where it has several."""
    zones_layer: str | None = None
    """The layer of `zones` or `activity`, where it has several."""
    origin_column: str | None = None
    destination_column: str | None = None
    trips_column: str | None = None
    where: dict[str, str | int] = Field(default_factory=dict)
    """Read only the rows of `file` with these values, such as { mode = "car" }."""
    zone_id_column: str | None = None
    population_column: str | None = None
    jobs_column: str | None = None
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where a table's numbers could be read either way."""
    encoding: str | None = None
    crs: str | None = None
    """The coordinate system of `zones` or `activity`, where the file does not state it."""
    drop_unknown_zones: bool = False
    """Leave out the trips of zones that the table has and the zones lack."""
    connectors: int = Field(default=12, ge=1, le=30)
    """The most junctions at which one zone's trips join the roads."""

    zone_count: int | None = Field(default=None, ge=2, le=limits.ZONES.most)
    """How many zones an estimate makes. By default more for more links, up to 350."""
    trips_per_resident: float | None = Field(default=None, gt=0, examples=[0.1, 0.2])
    """Fixes the peak hour's car trips within the area, in place of the typical flows."""
    decay_minutes: float = Field(default=6.0, gt=0)
    """The gravity model's deterrence is √t · exp(-t / this), with t the free-flow time."""
    gate_load: float | None = Field(default=None, ge=0, le=2, examples=[0.3, 0.6])
    """Fixes the flow at gates, as a share of capacity: more on motorways, less on minor roads."""
    through_share: float | None = Field(default=None, ge=0, le=1)
    """Fixes the share of that flow which crosses the whole area."""
    delay_share: float = Field(default=0.0, ge=0, le=0.8, examples=[0.1, 0.2])
    """Above 0, trips from the map alone are scaled until delay is this share of travel time."""
    divert: bool = True
    """Let trips to and from outside use another gate, where edits cut, toll or slow their route."""
    divert_minutes: float = Field(default=5.0, ge=0)
    """What going round costs, beside the drive between the two gates."""
    divert_kmh: float = Field(default=40.0, gt=0)
    """The speed of that drive."""

    elasticity: Annotated[float, BeforeValidator(_named_elasticity)] = Field(
        default=0.0, ge=0, le=3, examples=[0.3, 1]
    )
    """How trips respond to their time and tolls: "short-run" is 0.5, and "long-run" is 1."""
    outside_minutes: float = Field(default=15.0, ge=0, examples=[0, 30])
    """With an elasticity: how long a trip takes beyond each gate that it passes."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.file and self.activity:
            raise ValueError(
                "Give a trip table (file) or population and jobs (activity), not both."
            )
        return self
