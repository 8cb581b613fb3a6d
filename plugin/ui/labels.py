"""Calling the keys of a study by the controls that set them."""

from __future__ import annotations

import re

from ..text import tr
from .controls import Form

_KEY = re.compile(r"(?<![\w./-])(--[a-z]+|[a-z_]+(?:\.[a-z_]+)+)( = true)?(?![\w/])")
_COPY = re.compile(r"(?:(?:[A-Z]:|/)[^\n\"]*?-layers-[\d-]+[/\\])?\b([a-z]+)-([a-z]+)\.gpkg")
"""The file in which a run gets a layer of the project, which is named after its key."""
_FLAGS = {"--curve": "analysis.curve", "--demand": "demand.file", "--zones": "demand.zones"}
LABELS: dict[str, str] = {}
"""By key, and by the flag of the command line that sets the same."""


def register(form: Form, group: str) -> None:
    """Note the controls of a form, and the title under which a user finds them."""
    for key, control in form.controls.items():
        text = tr("“{control}” (under “{group}”)")
        LABELS.setdefault(key, text.format(control=control.accessibleName(), group=group))
    LABELS.update({flag: LABELS[key] for flag, key in _FLAGS.items() if key in LABELS})


def with_labels(sentence: str) -> str:
    """Reword what the engine says. A key that has no control stays."""
    sentence = _COPY.sub(_layer_of, sentence)
    return _KEY.sub(lambda found: LABELS.get(found[1], found[0]), sentence)


def _layer_of(copy: re.Match[str]) -> str:
    label = LABELS.get(f"{copy[1]}.{copy[2]}")
    return tr("the layer {control}").format(control=label) if label else copy[0]
