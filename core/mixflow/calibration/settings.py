"""The `[counts]` and `[congestion]` sections of a study file."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, field_serializer, field_validator, model_validator

from mixflow.settings import Settings

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class CountSettings(Settings):
    """Traffic counts, to check the baseline against and to adjust the trips to.

    A key that ends in `_column` names a column whose header is unusual, and "" turns one off.
    """

    file: Annotated[Path, "counts"] | None = None
    """A table with link_id and count, or points with a count and perhaps a direction."""
    count_column: str | None = None
    """The vehicles counted. Several columns, as in "cars + vans", are added."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where 1,234 can be read in two ways."""
    crs: str | None = None
    """The coordinate system, where the file does not state it."""
    adjust: bool = False
    """Change the trips so that the baseline comes nearer to the counts."""
    held_out: float = Field(default=0.2, ge=0, le=0.9)
    """The share of the sites that is kept from the adjustment, to judge it."""
    stiffness: float = Field(default=0.3, gt=0)
    """How near the trips stay to where they started. Larger is nearer."""
    seed: int = Field(default=1, ge=0)
    """Picks the sites that are held out."""
    factor: float | None = Field(default=None, gt=0)
    """Multiplies the counts, such as 0.09 from a day to its peak hour."""
    year: int | None = None
    """The year to use. By default, each site's latest."""
    hour: int | None = Field(default=None, ge=0, le=24)
    """The hour to use: 8 starts at 08:00, but is the file's 8 if it numbers hours 1 to 24. By
    default, the busiest."""
    days: list[Weekday] | None = Field(default=None, min_length=1)
    """The days to use, such as ["tue", "wed", "thu"]. By default, Monday to Friday."""
    date_order: Literal["dmy", "mdy"] | None = None
    """Whether 03/04/2024 has the day or the month first, where no date settles it."""
    time_marks: Literal["start", "end"] | None = None
    """Whether a row's time is the start or the end of its interval."""
    time_zone: str | None = None
    """The zone, such as "Europe/Paris", to which times with a Z or an offset are moved."""
    interval_minutes: int | None = Field(default=None, gt=0, le=1440)
    """How long each row was counted for. By default, as the file says or its times step."""
    unit: Literal["vehicles", "veh/h"] | None = None
    """Whether a row has the vehicles of its interval or an hourly rate, if no header says."""
    repeats: Literal["add", "average"] | None = None
    """What to do with rows for one place and time that no column tells apart."""
    zero_count: Literal["counted", "unknown"] | None = None
    """What every 0 means. By default, it is unknown where no traffic at all is implausible."""
    site_column: str | None = None
    """The site's id. Without it, rows in one place are one site."""
    link_id_column: str | None = None
    """The id of one of Mixflow's links. It is used in place of coordinates."""
    x_column: str | None = None
    """The longitude or easting."""
    y_column: str | None = None
    """The latitude or northing."""
    shape_column: str | None = None
    """A point or a line as well-known text."""
    direction_column: str | None = None
    """Degrees, a compass point, or a code. Without it, a point counts both directions."""
    road_column: str | None = None
    """The road's number or name, which helps to match a point to it."""
    lane_column: str | None = None
    """The lane that was counted. A site's lanes are added."""
    vehicle_column: str | None = None
    """The kind of vehicle. The kinds of motor vehicle are added."""
    date_column: str | None = None
    """The date, perhaps with the time. A site's dates are averaged."""
    year_column: str | None = None
    """The year, where it has a column of its own."""
    month_column: str | None = None
    """The month, where it has a column of its own."""
    day_column: str | None = None
    """The day of the month, where it has a column of its own."""
    weekday_column: str | None = None
    """The name of the day of the week, where there are no dates."""
    time_column: str | None = None
    """The hour, the time of day or a range of times, perhaps with the date."""
    minute_column: str | None = None
    """The minutes past the hour, where they have a column of their own."""
    end_time_column: str | None = None
    """The time at which the interval ends."""
    interval_column: str | None = None
    """The length of the interval, in minutes unless it names a unit."""
    layer: str | None = None
    """The layer or sheet of `file`, where it has several."""
    encoding: str | None = None
    """The text encoding, such as "cp1250", where names are misread."""

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (KeyError, ValueError, OSError) as error:
            raise ValueError(f'"{name}" is not a time zone such as "Europe/Paris".') from error


class CongestionSettings(Settings):
    """What is known of delay. It sets speeds, waits and the size of delay, and changes no trip.

    A key that ends in `_column` names a column whose header is unusual, and "" turns one off.
    """

    extra_time: float | None = Field(default=None, gt=0, le=5, examples=[0.1, 0.3])
    """How much longer trips take in the peak than at night: 0.3 or "30%"."""
    file: Annotated[Path, "journeys"] | None = None
    """Observed journeys: from_lon, from_lat, to_lon, to_lat and minutes."""
    speeds: Annotated[Path, "speeds"] | None = None
    """Observed speeds: link_id or a point with a bearing, peak_kmh and perhaps night_kmh."""
    speed_unit: Literal["km/h", "mph"] | None = None
    """The unit of those speeds, where their header names none."""
    held_out: float = Field(default=0.2, ge=0, le=0.9)
    """The share of the journeys and speeds that is kept from the fit, to judge it."""
    seed: int = Field(default=1, ge=0)
    """Picks those that are held out."""
    time_unit: Literal["s", "min", "h"] | None = None
    """The unit of the journeys' times, where their header names none. By default, minutes."""
    time_column: str | None = None
    """A journey's time in the peak."""
    night_time_column: str | None = None
    """A journey's time at night."""
    from_x_column: str | None = None
    """The longitude or easting of a journey's start."""
    from_y_column: str | None = None
    """The latitude or northing of a journey's start."""
    to_x_column: str | None = None
    """The longitude or easting of a journey's end."""
    to_y_column: str | None = None
    """The latitude or northing of a journey's end."""
    from_node_column: str | None = None
    """The node at a journey's start. It is used in place of coordinates."""
    to_node_column: str | None = None
    """The node at a journey's end."""
    speed_column: str | None = None
    """A link's speed in the peak."""
    night_speed_column: str | None = None
    """A link's speed at night."""
    link_id_column: str | None = None
    """The link of a speed. It is used in place of coordinates."""
    x_column: str | None = None
    """The longitude or easting of a speed."""
    y_column: str | None = None
    """The latitude or northing of a speed."""
    shape_column: str | None = None
    """The point or line of a speed, as well-known text."""
    direction_column: str | None = None
    """The direction of a speed, in degrees or as a compass point."""
    layer: str | None = None
    """The layer or sheet of `speeds`, where it has several."""
    sheet: str | None = None
    """The sheet or table of `file`, where it has several."""
    crs: str | None = None
    """The coordinate system, where a file does not state it."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where 1,234 can be read in two ways."""
    encoding: str | None = None
    """The text encoding, such as "cp1250", where names are misread."""

    @field_validator("extra_time", mode="before")
    @classmethod
    def _as_share(cls, value: Any) -> Any:
        try:
            text = str(value).strip()
            number = float(text.removesuffix("%"))
        except ValueError:
            return value
        if text.endswith("%"):
            return number / 100
        if number >= 1:
            raise ValueError(
                f'{text} is not a share such as 0.3. Write a percentage, such as "30%".'
            )
        return number

    @field_serializer("extra_time")
    def _as_written(self, share: float | None) -> float | str | None:
        return f"{100 * share:.10g}%" if share and share >= 1 else share

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file or self.speeds) and self.extra_time:
            raise ValueError("Give observed times (file or speeds) or extra_time, not both.")
        return self
