"""Putting a reader's own units and names into sentences."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from mixflow.output.words.numbers import KM_A_MILE, amount, rounded, units_of
from mixflow.results.summary import Summary

_NUMBER = r"\d[\d,]*(?:\.\d+)?"
_METRIC = re.compile(rf"(?<![\w.,])(?:({_NUMBER}) to )?({_NUMBER}) (km/h|vehicle-km|km)(?![\w/²])")
_IMPERIAL = {"km/h": "mph", "vehicle-km": "vehicle-miles", "km": "miles"}
_KEY = re.compile(r"(?<![\w./-])(--[a-z]+|[a-z_]+(?:\.[a-z_]+)+)( = true)?(?![\w/])")
_TEXTS = {"sentence", "sentences", "lines", "notes", "findings", "warnings", "assumptions"}
_TEXTS |= {"vehicles", "appraisal", "in_brief", "of_times"}


def in_own_units(sentence: str, summary: Summary) -> str:
    """Turn each figure in km into miles, if the study asks for miles."""

    def miles(text: str) -> str:
        value, digits = float(text.replace(",", "")) / KM_A_MILE, text.replace(",", "").rstrip("0")
        return rounded(value, max(len(digits), 2)) if value >= 1000 else amount(value, 2)

    def converted(found: re.Match[str]) -> str:
        return f"{' to '.join(map(miles, filter(None, found.group(1, 2))))} {_IMPERIAL[found[3]]}"

    return _METRIC.sub(converted, sentence) if units_of(summary).distance == "miles" else sentence


def with_labels(sentence: str, labels: Mapping[str, str]) -> str:
    """Call the keys of the study file by the labels of some controls."""
    return _KEY.sub(lambda found: labels.get(found[1], found[0]), sentence)


def reworded(summary: Summary, change: Callable[[str], str]) -> Summary:
    """Return a summary with all its sentences changed."""

    def walk(value: Any, is_text: bool) -> Any:
        if isinstance(value, dict):
            return {key: walk(item, key in _TEXTS) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [walk(item, is_text) for item in value]
        return change(value) if is_text and isinstance(value, str) else value

    return Summary.model_validate(walk(summary.model_dump(), False))
