"""How long work reports where it stands."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Event:
    """One report of progress.

    Attributes
    ----------
    stage
        One of download, network, demand, compile, solve, analyse and write.
    message
        What is being done, in plain words.
    fraction
        How much of the work is done, from 0 to 1, where that is known.
    gap
        While solving, the larger of the two classes' relative gaps.
    """

    stage: str
    message: str
    fraction: float | None = None
    gap: float | None = None


Progress = Callable[[Event], None]


def silent(event: Event) -> None:
    """Ignore a report of progress."""


class Bar:
    """One fraction for a whole run, which never falls and stays below 1.

    Parameters
    ----------
    parts
        In their order: how much work each is, and in how many rounds its own fraction rises.
    """

    def __init__(self, progress: Progress, parts: Mapping[str, tuple[float, int]]) -> None:
        self._progress, self._parts, self._done = progress, parts, 0.0

    def part(self, name: str) -> Progress:
        """Return what one part reports to. It shares what is left with the parts after it."""
        works = [work for work, _ in self._parts.values()][list(self._parts).index(name) :]
        end = self._done + (0.99 - self._done) * works[0] / sum(works)
        start, rounds, last = self._done, self._parts[name][1], 0.0

        def report(event: Event) -> None:
            nonlocal start, rounds, last
            if event.fraction is None:
                self._done += 0.01 * max(end - self._done, 0.0)
            else:
                if event.fraction < last:
                    start, rounds = self._done, rounds - 1
                # Some room is left for a round that was not foreseen.
                reach, last = 0.85 * (end - start) / max(rounds, 1), event.fraction
                self._done = max(self._done, start + reach * last)
            self._progress(replace(event, fraction=self._done))

        return report
