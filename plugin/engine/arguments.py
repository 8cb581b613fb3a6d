"""The engine's commands, as lists of arguments."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

CaseName = tuple[str, float]
"""A scenario and a penetration."""

EVENTS = ("--progress", "json")
COMPILE = ("compile", *EVENTS)
DEFAULTS = ("settings", *EVENTS)
DIAGNOSTICS = ("diagnostics", *EVENTS)


def places(name: str) -> list[str]:
    """List the places that a name may mean."""
    return ["places", *EVENTS, "--", name]


def read_study(study: Path) -> list[str]:
    """Read a study file, since Python 3.9 cannot."""
    return ["settings", str(study), *EVENTS]


def run(study: Path, out: Path) -> list[str]:
    """Run a study."""
    return ["run", str(study), "--out", str(out), *EVENTS]


def first_map(study: Path, penetration: float, out: Path) -> list[str]:
    """Solve a study's base at one penetration, and write its maps and nothing else."""
    return [*run(study, out), f"--penetration={penetration!r}", "--first-map"]


def network(study: Path, to: Path) -> list[str]:
    """Write a study's links."""
    return ["network", str(study), "--to", str(to), *EVENTS]


def demand(study: Path, to: Path) -> list[str]:
    """Write a study's trips and zones."""
    return ["demand", str(study), "--to", str(to), *EVENTS]


def compare(results: Path, before: CaseName, after: CaseName, to: Path) -> list[str]:
    """Write the differences between two cases."""
    cases = [*_case("--before-", before), *_case("--", after)]
    return ["compare", str(results), *cases, "--to", str(to), *EVENTS]


def what_if(results: Path, scenario: Path, penetration: float, to: Path) -> list[str]:
    """Write how one more scenario differs from the base."""
    share = f"--penetration={penetration!r}"
    return ["what-if", str(results), str(scenario), share, "--to", str(to), *EVENTS]


def select_link(results: Path, links: Sequence[str], case: CaseName, to: Path) -> list[str]:
    """Write where the users of some links drive."""
    chosen = [f"--link={link}" for link in links]
    return ["select-link", str(results), *chosen, *_case("--", case), "--to", str(to), *EVENTS]


def _case(prefix: str, case: CaseName) -> list[str]:
    return [f"{prefix}scenario={case[0]}", f"{prefix}penetration={case[1]!r}"]
