"""The keys by which a study chooses links."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator

from mixflow.config.names import Texts
from mixflow.settings import Settings

Point = Annotated[tuple[float, float], "point"]
"""A place as [longitude, latitude]."""


def _has_corners(area: "tuple[Point, ...] | Path") -> "tuple[Point, ...] | Path":
    if isinstance(area, tuple) and len(area) < 3:
        raise ValueError("A polygon needs three corners or more.")
    return area


Area = Annotated[tuple[Point, ...] | Path, AfterValidator(_has_corners), "area"]


class LinkChoice(Settings):
    """The roads that meet all of the selectors given."""

    links: Annotated[Texts, "link"] = ()
    """Ids, from the field `link_id`."""
    street: Annotated[Texts, "street"] = ()
    ref: Annotated[Texts, "ref"] = ()
    """The numbers of roads, such as "I 83"."""
    osm_ways: Annotated[Texts, "OSM way"] = ()
    road_class: Annotated[Texts, "road class"] = ()
    polygon: Area | None = None
    """Corners as [longitude, latitude], or a polygon layer. A link's midpoint must be inside."""

    @property
    def chooses(self) -> bool:
        """Whether any selector is given."""
        return any(getattr(self, key) for key in LinkChoice.model_fields)
