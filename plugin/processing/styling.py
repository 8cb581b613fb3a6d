"""Giving the layers that Processing loads the styles that their GeoPackage holds."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import QgsProcessingLayerPostProcessorInterface
from qgis.PyQt.QtCore import QTimer

from ..results.styles import apply_style, has_styles, stored_styles
from ..results.view import fit_projection

_AFTER_LOADING_MS = 200


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Processing opens a layer without its default style, and calls this once it is loaded."""

    _alive: ClassVar[list[Styler]] = []
    """Processing holds only the C++ half of each, so the Python half is kept here."""

    def __init__(self, *, is_ticked: bool, is_first: bool) -> None:
        super().__init__()
        self._is_ticked, self._is_first = is_ticked, is_first
        self._alive.append(self)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        """Style a layer, and untick it if it would cover the first map."""
        path, _, table = layer.source().partition("|layername=")
        styles = stored_styles(Path(path)) if has_styles(Path(path)) else {}
        for qml in [qml for (own, _), qml in styles.items() if own == table][:1]:
            apply_style(layer, qml, keep_own=False)
        if project := context.project():
            if self._is_ticked:
                # QGIS first gives a new project the coordinate system of its first layer.
                QTimer.singleShot(
                    _AFTER_LOADING_MS, partial(self._project_for, project, layer.id())
                )
            if node := project.layerTreeRoot().findLayer(layer.id()):
                node.setItemVisibilityChecked(self._is_ticked)
                node.setExpanded(self._is_ticked)

    def _project_for(self, project: Any, layer_id: str) -> None:
        if layer := project.mapLayer(layer_id):
            fit_projection(project, layer, is_first=self._is_first)
