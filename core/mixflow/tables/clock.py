"""Times of day as people write them, in minutes since midnight."""

import re

import numpy as np

from mixflow.model import Floats

DAY = 1440
_TIME = re.compile(
    r"(?:(\d{1,2})(?:[:.h]([0-5]\d)(?::([0-5]\d)(?:[.,]\d+)?)?)?|(\d{1,2})([0-5]\d)([0-5]\d)?)"
    r"\s*(?:([ap])\.?\s?m?\.?|h|hrs?|uhr)?"
)
_TO = re.compile(r"\s*(?:[-–—/_~]|to|bis|à)\s*")
_WORDS = {"noon": "12:00", "midnight": "0:00"}


def clock_text(minutes: float) -> str:
    """Spell a time of day as 08:15."""
    hour, minute = divmod(round(minutes if minutes == DAY else minutes % DAY), 60)
    return f"{hour:02}:{minute:02}"


def read_clock(text: str) -> tuple[float, float]:
    """Return the start and the length of a time or a range of times, with NaN for what it lacks."""
    times = [_time(part) for part in _TO.split(text.casefold().strip())]
    if len(times) > 2 or any(np.isnan(minutes) for minutes, _ in times):
        return np.nan, np.nan
    if len(times) == 1:
        return times[0][0], np.nan
    (start, start_marked), (end, end_marked) = times
    if end_marked and not start_marked and start < 780:
        # In 11:00-12:00 PM the mark is the end's alone.
        start = min(
            (start % 720, start % 720 + 720), key=lambda one: float(length_between(one, end))
        )
    return start, float(length_between(start, end))


def length_between(start: Floats | float, end: Floats | float) -> Floats:
    """Return the minutes from a start to an end, which may be past midnight, or 08:14 for 08:15."""
    length = (np.asarray(end, float) - start - 1) % DAY + 1
    return np.asarray(length + (length % 5 == 4))


def minutes_of_numbers(numbers: Floats) -> Floats:
    """Read a column's bare numbers together: as hours, as 815 or 8.15, or as shares of a day."""
    if not len(numbers):
        return numbers
    usual_most = np.quantile(numbers, 0.75, method="lower")
    if numbers.max() <= 1 and (numbers % 1 > 0).any():
        minutes = numbers * DAY
    elif usual_most > 24 or (numbers > 24).mean() >= 0.5:
        hour, minute = np.divmod(numbers, 100)
        # Numbered intervals and minutes since midnight are not clock times, though some look it.
        sound = (minute < 60) & ((minute >= 60).mean() < 0.2)
        minutes = np.where(sound, 60 * hour + minute, np.nan)
    else:
        hundredths = np.round(numbers % 1 * 100, 3)
        dotted = ((hundredths % 5 == 0) & (hundredths < 60)).all() and (hundredths % 25).any()
        minutes = 60 * np.floor(numbers) + hundredths if dotted else 60 * numbers
    return np.where(minutes <= DAY, np.round(minutes), np.nan)


def _time(text: str) -> tuple[float, bool]:
    """Return the minutes, and whether am or pm is written."""
    if not (found := _TIME.fullmatch(_WORDS.get(text, text))):
        return np.nan, False
    hour, minute, second = (int(found[at] or found[at + 3] or 0) for at in (1, 2, 3))
    if found[7] and hour <= 12:
        hour = hour % 12 + 12 * (found[7] == "p")
    minutes = 60 * hour + minute + (second >= 30)
    return (minutes if minutes <= DAY else np.nan), bool(found[7])
