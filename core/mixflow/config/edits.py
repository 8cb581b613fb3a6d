"""The `[[scenario]]` sections of a study file.

A kind of edit is a key here, a function in `scenario.edits` and a phrase in `output.words.edits`.
A text in an annotation says what a value names, and `examples` gives usual numbers. The tests of
the laws draw their edits from those.
"""

from hashlib import sha256
from math import ceil
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from mixflow.config.links import Area, LinkChoice, Point
from mixflow.config.names import Texts
from mixflow.settings import Settings

BASE = "base"
"""The name of the scenario without edits."""
NEW = "new-"
"""Starts the ids of the links and zones that edits add."""
COMPASS = {"north": (0, 1), "east": (1, 0), "south": (0, -1), "west": (-1, 0)}
_FROM_HOMES, _FROM_JOBS = 0.75, 0.15
"""The shares of the trips that leave a site in the morning. In the evening they arrive."""
_TRIPS_AN_ENTRANCE = 300

Money = Annotated[float, Field(ge=0, examples=[0.3, 2])]
Price = Money | dict[Annotated[str, "vehicle"], Money]
"""For all vehicles, or by class, such as { humans = 2, avs = 1 }."""
Vehicles = Annotated[Texts, Field(min_length=1), "vehicle"]
Junction = Annotated[Point | tuple[str, str], "junction"]
"""A point near a junction, or two streets that meet there."""


class _Addition(Settings):
    @property
    def id(self) -> str:
        """An id that depends on this addition alone."""
        return NEW + sha256(self.model_dump_json().encode()).hexdigest()[:6]


class NewRoad(_Addition):
    """A road that is drawn."""

    line: tuple[Point, ...] = Field(min_length=2)
    """Its points as [longitude, latitude]."""
    name: str = "New road"
    road_class: Annotated[str, "road class"] = "secondary"
    """The class, which gives the defaults for the other keys."""
    lanes: float | None = Field(default=None, gt=0, examples=[1, 2])
    """In each direction."""
    speed_kmh: float | None = Field(default=None, gt=0, examples=[30, 70])
    capacity: float | None = Field(default=None, gt=0, examples=[600, 2000])
    """In each direction."""
    free_flow_time: float | None = Field(default=None, ge=0, examples=[0.5, 2])
    """In place of that from length and speed."""
    one_way: bool = False
    """Whether it runs only in the direction drawn."""


class Site(_Addition):
    """New homes and jobs at one place. The default rates are our assumptions."""

    at: Point
    """Where it is, as [longitude, latitude]."""
    name: str = "New development"
    homes: float = Field(default=0, ge=0, le=1e6, examples=[100, 600])
    jobs: float = Field(default=0, ge=0, le=1e6, examples=[100, 600])
    trips_per_home: float = Field(default=0.5, gt=0)
    """Car trips in the peak hour, in and out together."""
    trips_per_job: float = Field(default=0.4, gt=0)
    """Likewise."""
    peak: Literal["morning", "evening"] = "morning"
    """In the morning 75% of the homes' trips and 15% of the jobs' leave the site. In the evening
    they return."""
    entrances: int | None = Field(default=None, ge=1, le=30, examples=[1, 3])
    """At how many of the nearest junctions the trips join the roads. By default one for 300."""

    @model_validator(mode="after")
    def _has_people(self) -> Self:
        if not self.homes and not self.jobs:
            raise ValueError("A development needs homes or jobs.")
        return self

    @property
    def trips(self) -> float:
        """All of its trips in the peak hour."""
        return self.homes * self.trips_per_home + self.jobs * self.trips_per_job

    @property
    def leaving(self) -> float:
        """Those that start there."""
        of_homes = self.homes * self.trips_per_home
        morning = _FROM_HOMES * of_homes + _FROM_JOBS * (self.trips - of_homes)
        return morning if self.peak == "morning" else self.trips - morning

    @property
    def entrance_count(self) -> int:
        """At how many junctions they join the roads."""
        return self.entrances or min(ceil(self.trips / _TRIPS_AN_ENTRANCE), 30)


class Turn(Settings):
    """The movements from one road that meet all of the other keys."""

    from_road: Annotated[Texts, "street"]
    """Names of streets, or ids of links."""
    to_road: Annotated[Texts, "street"] = ()
    """Likewise."""
    side: Literal["left", "right", "straight", "back"] | None = None
    """Which way the driver turns. Give this, or `to_road`, or both."""
    at: Point | None = None
    """The junction. Without it, wherever the roads meet."""

    @model_validator(mode="after")
    def _has_an_end(self) -> Self:
        if not self.from_road or not (self.to_road or self.side):
            raise ValueError("A turn needs a from_road, and a to_road or a side.")
        return self


class Cordon(Settings):
    """A line around an area, and what it costs to cross it."""

    polygon: Area
    """Corners, or a polygon layer."""
    toll: Price
    """The money paid at each crossing, beside any other toll. One amount, or by class."""
    direction: Literal["in", "out", "both"] = "in"


class LinkChanges(Settings):
    """Changes to chosen links. One edit can make several, and makes them in this order."""

    close: bool | None = None
    """True closes the links to all, or to human drivers, and false opens them."""
    av_only: bool | None = None
    """Likewise."""
    one_way: Annotated[bool | str, Field(examples=list(COMPASS))] | None = None
    """True keeps the chosen links and closes their reverse; north, east, south or west keeps that
    direction of each two-way road."""
    lanes: float | None = Field(default=None, gt=0, examples=[1, 3])
    """In each direction. The capacity follows in proportion."""
    add_lanes: int | None = Field(default=None, examples=[-1, 1])
    """So many more in each direction, or fewer if negative. A link keeps at least one."""
    capacity: float | None = Field(default=None, gt=0, examples=[400, 2500])
    """Vehicles an hour in each direction."""
    av_lanes: int | None = Field(default=None, ge=0, examples=[1])
    """So many of each link's lanes are for AVs alone."""
    speed_kmh: float | None = Field(default=None, gt=0, examples=[20, 32.1869, 70])
    """The speed limit."""
    toll: Price | None = None
    """The money paid on each link: one amount, or by class such as { cars = 2, trucks = 5 }."""
    toll_per_km: Price | None = None
    """The money paid for each kilometre, beside any other toll. One amount, or by class."""
    ban: Vehicles | None = None
    """The classes that may not use the links: "all", "avs", "humans", "cars", or the study's."""
    no_through: Vehicles | None = None
    """The classes that may use the links only for access."""
    fixed_load: float | None = Field(default=None, ge=0, examples=[40, 200])
    """In cars an hour on each link, such as 40 for 20 buses."""

    @field_validator("one_way")
    @classmethod
    def _known_way(cls, way: bool | str | None) -> bool | str | None:
        if way not in (None, True, *COMPASS):
            raise ValueError('one_way must be true, "north", "east", "south" or "west".')
        return way

    @field_validator("add_lanes")
    @classmethod
    def _changes_lanes(cls, lanes: int | None) -> int | None:
        if lanes == 0:
            raise ValueError("add_lanes must not be 0. Give 1 to add a lane, or -1 to take one.")
        return lanes


class WholeEdits(Settings):
    """Edits that choose no links. Each stands alone."""

    add_road: NewRoad | None = None
    demand_factor: float | None = Field(default=None, ge=0, examples=[0.8, 1.2])
    """Multiplies the trips."""
    develop: Site | None = None
    ban_turn: Turn | None = None
    allow_turn: Turn | None = None
    """Lifts bans on turns, with those that lead over links in between."""
    add_signals: Junction | None = None
    """A point as [longitude, latitude], or the names of two streets that meet."""
    remove_signals: Junction | None = None
    """Likewise. The lesser road then gives way."""
    cordon: Cordon | None = None
    toll_table: Annotated[Path, "toll table"] | None = None
    """A table with the columns link_id and toll, each of which is added to any other."""


class Edit(WholeEdits, LinkChanges, LinkChoice):
    """An edit as the study file writes it: one table, whose keys tell what it does."""

    both_directions: bool = False
    """Also change the way back of each chosen link, even if it is a carriageway of its own."""
    zones: Annotated[Texts, "zone"] = ()
    """With demand_factor: scale only the trips from or to these zones."""
    payers: Annotated[Texts, "vehicle"] = ()
    """With toll_table: who pays, such as ["humans"]. By default, all vehicles do."""

    @property
    def kinds(self) -> list[str]:
        """The keys that say what it does."""
        keys = [*LinkChanges.model_fields, *WholeEdits.model_fields]
        return [key for key in keys if getattr(self, key) is not None]

    def given(self, key: str) -> Any:
        """Return the value of one of its `kinds`."""
        return getattr(self, key)

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        for key, needed in (("zones", "demand_factor"), ("payers", "toll_table")):
            if getattr(self, key) and needed not in self.kinds:
                raise ValueError(f"An edit with {key} needs a {needed}.")
        whole = [key for key in self.kinds if key in WholeEdits.model_fields]
        changes = len(self.kinds) > len(whole)
        if len(whole) + (self.chooses or changes) != 1:
            others = "".join(f", or has {key}" for key in WholeEdits.model_fields)
            raise ValueError(f"An edit changes links{others}.")
        if self.both_directions and (not changes or self.one_way):
            raise ValueError("both_directions goes with a change of links other than one_way.")
        if self.chooses != changes:
            missing = (LinkChoice if changes else LinkChanges).model_fields
            raise ValueError(f"This edit also needs one of: {', '.join(missing)}.")
        return self


class ScenarioSettings(Settings):
    """The base with some edits, applied in order."""

    name: str = Field(min_length=1, max_length=100)
    edits: tuple[Edit, ...] = ()
    periods: Texts = ()
    """The periods of the year in which the edits are in force. By default all."""
    cost: float | None = Field(default=None, gt=0, examples=[1e5, 2e7])
    """What the scheme costs to build, for the ratio of its benefit to its cost."""
    cost_a_year: float | None = Field(default=None, gt=0, examples=[1e4, 1e6])
    """What it costs to run."""
    life_years: int = Field(default=30, ge=1, le=200, examples=[10, 60])
    """For how many years it lasts."""

    @property
    def is_costed(self) -> bool:
        """Whether it has a cost to set its benefit against."""
        return bool(self.cost or self.cost_a_year)

    @field_validator("name")
    @classmethod
    def _printable(cls, name: str) -> str:
        if not name.isprintable():
            raise ValueError("A scenario's name must be one line of text.")
        return name
