"""Streets by name: those that gain and lose traffic, and those that go over capacity."""

import re
from collections.abc import Iterator

import pandas as pd

from mixflow.output.words.numbers import listed, vehicles
from mixflow.results.case_summary import CaseSummary

_NAMED = 3


def streets_in_words(case: CaseSummary, unit: str) -> Iterator[str]:
    """Name the streets whose traffic rises and falls most, and what goes over capacity."""
    for verb, one, sign in zip(
        ("grows", "falls"), case.streets[:1] + case.streets[-1:], (1, -1), strict=False
    ):
        if sign * (one.flow_after - one.flow_before) > 0:
            yield (
                f"Traffic {verb} most on {one.street}, from {vehicles(one.flow_before)} to "
                f"{vehicles(one.flow_after)} {unit}{' in both directions' * one.two_way}."
            )
    if pushed := case.over_capacity:
        named = [f"{one.street} ({one.fullness_after:.0%})" for one in pushed[:_NAMED]]
        more = [f"{len(pushed) - _NAMED} more"] if pushed[_NAMED:] else []
        yield f"Traffic goes over capacity on {listed(named + more)}."


def without_ids(sentence: str, names: pd.Series) -> str:
    """Put streets' names in place of the ids of links. `names` goes by link id."""

    def named(found: re.Match[str]) -> str:
        return (names[found[1]] or "an unnamed road") if found[1] in names else found[0]

    return re.sub(r"\blink ([\w~-]+)", named, sentence)
