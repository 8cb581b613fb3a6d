"""The `[network]` and `[costs]` sections of a study file."""

import re
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from mixflow.settings import Settings

LengthUnit = Literal["m", "km", "ft", "mi"]
SpeedUnit = Literal["km/h", "mph", "m/s"]
TimeUnit = Literal["s", "min", "h"]

UNIT_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "m": "m meter meters metre metres",
        "km": "km kilometer kilometers kilometre kilometres",
        "ft": "ft foot feet",
        "mi": "mi mile miles",
        "km/h": "km/h kmh kph kmph",
        "mph": "mph mi/h",
        "m/s": "m/s mps",
        "s": "s sec second seconds",
        "min": "min minute minutes",
        "h": "h hr hour hours",
    }.items()
    for spelling in spellings.split()
}


class RoadClass(Settings):
    """What is assumed of a road of one class where the source does not say."""

    lane_capacity: float = Field(gt=0)
    """Vehicles an hour on one lane, away from signals."""
    speed_kmh: float = Field(gt=0)
    """The speed limit. Unless it is changed, the country's general limit takes its place."""
    lanes: float = Field(default=1, gt=0)
    """Lanes in each direction of a two-way road."""
    one_way_lanes: float = Field(default=1, gt=0)
    """Lanes of a one-way road, or of one carriageway."""
    include: bool = True
    """Whether OpenStreetMap ways of this class become links."""


DEFAULT_CLASSES = {
    "motorway": RoadClass(lane_capacity=2000, speed_kmh=110, lanes=2, one_way_lanes=2),
    "motorway_link": RoadClass(lane_capacity=1500, speed_kmh=60),
    "trunk": RoadClass(lane_capacity=1800, speed_kmh=80, one_way_lanes=2),
    "trunk_link": RoadClass(lane_capacity=1500, speed_kmh=50),
    "primary": RoadClass(lane_capacity=1500, speed_kmh=60, one_way_lanes=2),
    "primary_link": RoadClass(lane_capacity=1200, speed_kmh=40),
    "secondary": RoadClass(lane_capacity=1200, speed_kmh=50, one_way_lanes=2),
    "secondary_link": RoadClass(lane_capacity=1000, speed_kmh=40),
    "tertiary": RoadClass(lane_capacity=900, speed_kmh=40),
    "tertiary_link": RoadClass(lane_capacity=800, speed_kmh=30),
    "unclassified": RoadClass(lane_capacity=700, speed_kmh=35),
    "residential": RoadClass(lane_capacity=600, speed_kmh=30),
    "road": RoadClass(lane_capacity=600, speed_kmh=30),
    "living_street": RoadClass(lane_capacity=300, speed_kmh=10),
    "service": RoadClass(lane_capacity=300, speed_kmh=15, include=False),
}


class TypicalFlows(Settings):
    """Vehicles an hour on one lane in the peak, where there is 1 km of main road to a km²."""

    motorway: float = Field(default=1180, gt=0)
    expressway: float = Field(default=1100, gt=0)
    """A trunk road with two carriageways and a speed of 70 km/h or more."""
    trunk: float = Field(default=520, gt=0)
    primary: float = Field(default=470, gt=0)
    secondary: float = Field(default=340, gt=0)
    tertiary: float = Field(default=180, gt=0)
    unclassified: float = Field(default=60, gt=0)
    street: float = Field(default=25, gt=0)
    ramp: float = Field(default=400, gt=0)
    """A slip road of a motorway or trunk road."""
    interchange: float = Field(default=700, gt=0)
    """A slip road from one motorway or expressway to another."""


class LinkFields(Settings):
    """Which field of a layer or table holds what. Usual names are found; "" means none."""

    link_id: str | None = None
    """The link's id. Without one, rows are numbered from 1."""
    from_node: str | None = None
    """The node where the link starts. Without node ids, lines join where they touch."""
    to_node: str | None = None
    """The node where the link ends."""
    name: str | None = None
    """The street's name."""
    road_class: str | None = None
    """The class, which picks the defaults."""
    one_way: str | None = None
    """Yes or 1 for the direction drawn, -1 for the other, and no or 0 for both."""
    modes: str | None = None
    """Who may use the link: words such as "car, bus", letters such as "cpb", or yes and no."""
    length: str | None = None
    """The length. Without it, the line is measured."""
    lanes: str | None = None
    """Lanes in one direction."""
    total_lanes: str | None = None
    """Lanes in both directions together."""
    speed: str | None = None
    """The running speed, or the limit if its header says so."""
    capacity: str | None = None
    """Vehicles an hour in one direction, on all its lanes."""
    lane_capacity: str | None = None
    """Vehicles an hour on one lane."""
    free_flow_time: str | None = None
    """The time on the empty link: the b of k·fⁿ + b."""
    reverse_lanes: str | None = None
    """Lanes against the direction drawn, where they differ."""
    reverse_speed: str | None = None
    """The speed against the direction drawn, where it differs."""
    reverse_capacity: str | None = None
    """The capacity against the direction drawn, where it differs."""
    reverse_free_flow_time: str | None = None
    """The time against the direction drawn, where it differs."""
    reverse_lane_capacity: str | None = None
    """The capacity of a lane against the direction drawn, where it differs."""
    reverse_toll: str | None = None
    """The toll against the direction drawn, where it differs."""
    toll: str | None = None
    """The toll, in any currency."""
    bpr_coefficient: str | None = None
    """The BPR function's coefficient."""
    bpr_power: str | None = None
    """The exponent of the BPR function, or the n of k·fⁿ + b."""
    polynomial_coefficient: str | None = None
    """The k of k·fⁿ + b."""


class NetworkSettings(Settings):
    """Where the roads come from, and what is assumed of them."""

    file: Path | None = None
    """An OpenStreetMap extract, a layer or table of links, or another tool's network."""
    place: str | None = Field(default=None, min_length=1)
    """A town or district to download, such as "Vaduz, Liechtenstein"."""
    place_id: str | None = Field(default=None, pattern=r"^[NWR][0-9]+$")
    """Which match of `place` is meant, where it has several. `mixflow places NAME` lists them."""
    place_radius_km: float | None = Field(default=None, gt=0, le=50)
    """The study area's radius for a place that is mapped as a point. By default, by its size."""
    bbox: tuple[float, float, float, float] | None = None
    """West, south, east and north in degrees: downloaded, or cut out of `file`."""
    example: bool = False
    """Use the fictional town that comes with Mixflow."""
    polygon: Path | None = None
    """A polygon layer with the study area: downloaded, or cut out of the other source."""
    surroundings_km: float | None = Field(default=None, ge=0, le=50)
    """How far around a study area the map's main roads are read: by default 2 to 8. 0 is none."""
    refresh: bool = False
    """Download again, even if the area is in the cache."""
    drives_on: Literal["right", "left"] | None = None
    """The side on which maps draw a direction. By default, as the roundabouts turn, or right."""
    land_use: bool = True
    """Read buildings, shops, land use and populations too, for estimating demand."""

    layer: str | None = None
    """The layer or sheet of `file`, where it has several."""
    nodes: Path | None = None
    """A table or point layer of the nodes' coordinates, and of which are centroids."""
    crs: str | None = None
    """The coordinate system, such as "EPSG:27700", where the file does not state it."""
    fields: LinkFields = LinkFields()
    """Which field holds what."""
    two_way: bool | None = None
    """Whether a row that does not say is two-way. By default, only if it has no node ids."""
    length_unit: LengthUnit | None = None
    """The unit of the file's lengths."""
    speed_unit: SpeedUnit | None = None
    """The unit of the file's speeds."""
    time_unit: TimeUnit | None = None
    """The unit of the file's free-flow times."""
    capacity_factor: float | None = Field(default=None, gt=0)
    """Multiplies the file's capacities, for instance from a day to an hour."""
    zero_capacity: Literal["closed", "unknown"] | None = None
    """What a capacity of 0 means: that cars cannot pass, or that the class's default applies."""
    car_modes: list[str] = Field(default_factory=list)
    """The cars' codes in the file's column of modes. By default its table of modes decides."""
    class_names: dict[str, str] = Field(default_factory=dict)
    """The class for each of the file's own names or codes. "none" leaves such links out."""
    centroids: list[str] | None = None
    """The nodes that no route may cross, such as ["1-205", "900"]. By default the file decides."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark of a table, where its numbers could be read either way."""
    encoding: str | None = None
    """The text encoding of a table, where it is not detected."""
    snap_m: float = Field(default=1.0, ge=0, le=100)
    """How near, in metres, the end of a line must be to another line to join it."""

    classes: dict[str, RoadClass] = Field(default_factory=DEFAULT_CLASSES.copy)
    """Defaults by road class. Give only what differs."""
    typical_flows: TypicalFlows = TypicalFlows()
    """What roads of each kind usually carry. That sets the level of estimated trips."""
    country: str | None = Field(default=None, examples=["GB", ""])
    """Whose general limits hold where none is mapped. By default, where the roads lie."""
    drive_at_limit: bool = False
    """Take the limit for the speed on empty roads, whatever their class, surroundings and bends."""
    speed_factor: float = Field(default=1.0, gt=0, le=2)
    """Multiplies the speeds on empty roads."""
    signal_delay_s: float = Field(default=5.0, ge=0)
    """Seconds lost on the approach to a junction with signals, when there is no queue."""
    signal_capacity_factor: float = Field(default=0.6, gt=0, le=1)
    """The share of its capacity that such an approach keeps."""
    signal_radius_m: float = Field(default=40.0, ge=0, le=200)
    """Signals within this many metres along the road belong to one junction."""
    give_way_delay_s: float = Field(default=3.0, ge=0)
    """Seconds lost in slowing down to give way or to enter a roundabout."""
    give_way_capacity_factor: float = Field(default=0.6, gt=0, le=1)
    """The share of its capacity that a road keeps where it gives way."""
    roundabout_capacity_factor: float = Field(default=0.75, gt=0, le=1)
    """The share of its capacity that a road keeps where it enters a roundabout."""
    queue_delay_s: float = Field(default=45.0, ge=0)
    """Further seconds of queueing at any of those junctions when an approach is at capacity."""
    u_turn_clearance_m: float = Field(default=200.0, ge=0, le=2000)
    """For this many metres after a banned turn's junction, U-turns are banned too."""

    @field_validator("length_unit", "speed_unit", "time_unit", mode="before")
    @classmethod
    def _spell_unit(cls, value: Any) -> Any:
        return UNIT_SPELLINGS.get(value.lower(), value) if isinstance(value, str) else value

    @field_validator("centroids", "car_modes", mode="before")
    @classmethod
    def _list_words(cls, value: Any) -> Any:
        if isinstance(value, str):
            return [word.strip() for word in value.split(",") if word.strip()]
        values = [value] if type(value) is int else value
        return [str(v) if type(v) is int else v for v in values] if type(values) is list else value

    @field_validator("bbox", mode="before")
    @classmethod
    def _split_box(cls, value: Any) -> Any:
        return re.split(r"[,\s]+", value.strip()) if isinstance(value, str) else value

    @field_validator("classes", mode="before")
    @classmethod
    def _add_defaults(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        classes: dict[str, Any] = dict(DEFAULT_CLASSES)
        for name, values in given.items():
            if isinstance(values, dict) and name in DEFAULT_CLASSES:
                values = DEFAULT_CLASSES[name].model_dump() | values
            elif isinstance(values, dict) and not {"lane_capacity", "speed_kmh"} <= set(values):
                near = get_close_matches(str(name), DEFAULT_CLASSES, 1)
                hint = f' Did you mean "{near[0]}"?' if near else ""
                raise ValueError(f'The new class "{name}" needs lane_capacity and speed_kmh.{hint}')
            classes[name] = values
        return classes

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        sources = [key for key in ("file", "place", "example") if getattr(self, key)]
        if self.place and self.bbox:
            sources.append("bbox")
        if len(sources) > 1:
            raise ValueError(f"Give one source of roads, not {' and '.join(sources)}.")
        if self.bbox:
            west, south, east, north = self.bbox
            if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
                raise ValueError(
                    f"network.bbox is {west}, {south}, {east}, {north}. It must be west, south, "
                    "east, north in degrees, with west below east and south below north."
                )
        return self


_VALUE_OF_TIME = 20.0
"""Our assumption, in dollars or euros for an hour in a car."""


class CostSettings(Settings):
    """How travel time grows with flow, and what drivers weigh besides time."""

    function: Literal["bpr", "polynomial", "conical", "akcelik"] = "bpr"
    """The delay function. With "bpr", links that have a k of their own keep k·fⁿ + b."""
    coefficient: float | None = Field(default=None, ge=0, examples=[1e-12, 0.5])
    """The BPR coefficient, or the polynomial's k, in place of the links' own."""
    power: float | None = Field(default=None, ge=0, le=20, examples=[2, 4])
    """The exponent of BPR or of the polynomial, in place of the links' own."""
    steepness: float = Field(default=4.0, gt=1)
    """The conical function's slope at capacity."""
    delay_parameter: float = Field(default=0.4, gt=0)
    """Akçelik's delay parameter for one kilometre of road."""
    period_hours: float = Field(default=1.0, gt=0)
    """How long the peak lasts, for Akçelik's function."""
    toll_weight: float = Field(default=0.0, ge=0)
    """The minutes that one unit of toll is worth."""
    value_of_time: float | None = Field(default=None, gt=0, examples=[10, 30])
    """The money that an hour is worth, in place of toll_weight. For an edit's tolls, else 20."""
    distance_weight: float = Field(default=0.0, ge=0)
    """The minutes that one kilometre is worth. For TNTP, in the file's own units."""

    @model_validator(mode="after")
    def _one_price(self) -> Self:
        if self.toll_weight and self.value_of_time:
            raise ValueError("Give toll_weight or value_of_time, not both: each sets the other.")
        return self

    @property
    def prices_time(self) -> bool:
        """Whether the study says what time is worth. Only then do a network's own tolls count."""
        return bool(self.toll_weight or self.value_of_time)

    @property
    def minutes_per_toll(self) -> float:
        """The minutes that one unit of a toll that counts is worth."""
        return self.toll_weight or 60 / (self.value_of_time or _VALUE_OF_TIME)
