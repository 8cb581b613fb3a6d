"""Bringing new results into view."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QCoreApplication, QEventLoop

_NEAR_DEGREES = 1.0
TOO_FAR_OUT = 5
"""Roads that span less than this part of the map's width are zoomed to."""


def bring_into_view(
    canvas: Any, roads: QgsVectorLayer, area: list[float] | None, is_first: bool
) -> None:
    """Zoom to the study area, or else to all roads, unless the user is looking there already."""
    # QGIS first gives a new project the coordinate system of its first layer.
    QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    fit_projection(QgsProject.instance(), roads, is_first=is_first)
    view, extent = (
        canvas.extent(),
        canvas.mapSettings().layerExtentToOutputExtent(
            roads, QgsRectangle(*area) if area else roads.extent()
        ),
    )
    if is_first or not view.intersects(extent) or view.width() > TOO_FAR_OUT * extent.width():
        canvas.setExtent(extent.scaled(1.05))
        canvas.refresh()


def fit_projection(project: QgsProject, roads: QgsVectorLayer, *, is_first: bool) -> None:
    """Give the project the roads' UTM zone, if its own system would draw them askew or stretched.

    That is so of a system that was made for another part of the world, and of degrees. A user who
    has gone back to degrees after the first results keeps them.
    """
    if not roads.crs().isGeographic() or roads.extent().isNull():
        return
    centre, crs = roads.extent().center(), project.crs()
    is_elsewhere = not (
        crs.bounds().isEmpty() or crs.bounds().buffered(_NEAR_DEGREES).contains(centre)
    )
    if is_elsewhere or (is_first and (crs.isGeographic() or not crs.isValid())):
        project.setCrs(utm_zone(centre))


def utm_zone(place: QgsPointXY) -> QgsCoordinateReferenceSystem:
    """Return the coordinate system in metres for a place in degrees."""
    code = (32601 if place.y() >= 0 else 32701) + int((place.x() + 180) // 6) % 60
    return QgsCoordinateReferenceSystem(f"EPSG:{code}")
