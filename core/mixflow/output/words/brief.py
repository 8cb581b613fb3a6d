"""A run in the few lines that the command line prints."""

import re
from collections.abc import Sequence

from mixflow.config.edits import BASE
from mixflow.output.words.cases import finding, first_avs
from mixflow.output.words.run import no_route, place_in_words, standing_cautions
from mixflow.results.summary import Overview, Summary

MOST_WORDS = 215
"""With the lines of progress and the last one, that leaves a run under 250."""


def brief_lines(summary: Summary) -> tuple[list[str], list[str]]:
    """Return the warnings for which there is room, and the lines that end a run."""
    lost, base = no_route(summary), summary.scenarios[0]
    lines = [*map(_first_sentence, lost), *place_in_words(summary)]
    if table := summary.overview_at(summary.headline.penetration):
        lines += [*table_lines(table), ""]
    lines.append(finding(summary, summary.headline))
    if len(summary.scenarios) == 1 and not summary.elasticity:
        lines.append(first_avs(summary, summary.case((BASE, 0.0))))
    trust = [*(summary.trust.in_brief if summary.trust else ())]
    trust += standing_cautions(summary)[: not summary.converged]
    room = MOST_WORDS - _words([*lines, *trust])
    # What a study asks for beyond the usual is its answer, and takes no room from the warnings.
    lines += base.curve.sentences if base.curve else ()
    lines += summary.advice.sentences if summary.advice else ()
    lines += (
        summary.sureness.sentences[1:] if summary.sureness and summary.sureness.influences else ()
    )
    warnings = _fitted([one for one in summary.warnings if one not in lost], room)
    return warnings, [*lines, "", *trust]


def table_lines(table: Overview) -> list[str]:
    """Lay a table out in columns of text."""
    rows = [table.columns, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return [f"{table.title}:", *lines, *table.notes]


def _fitted(warnings: list[str], room: int) -> list[str]:
    """Shorten the last warnings to a sentence each, and then count them, until all fit."""
    shown = list(warnings)
    for at in reversed(range(len(shown))):
        if _words(shown) > room and not shown[at].startswith("NOT CONVERGED"):
            shown[at] = _first_sentence(shown[at])
    while _words(shown) > room - 6 * (len(shown) < len(warnings)) and len(shown) > 1:
        shown.pop()
    left = len(warnings) - len(shown)
    return shown + [f"--full prints {left} more."] * bool(left)


def _first_sentence(text: str) -> str:
    return re.split(r"(?<=[\w)%\"]{3}\.) (?=[A-Z])", text, maxsplit=1)[0]


def _words(lines: Sequence[str]) -> int:
    return sum(len(line.split()) + 1 for line in lines)
