"""Showing progress, findings and failures, to a person or as JSON lines."""

import json
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from enum import StrEnum
from typing import Any

import typer

from mixflow.errors import InputError, MixflowError, MixflowWarning
from mixflow.progress import Event

BAD_INPUT, NOT_CONVERGED, CANCELLED = 2, 3, 130


class Mode(StrEnum):
    """How a command reports."""

    BAR = "bar"
    JSON = "json"
    NONE = "none"


class Display:
    """A command's link to whoever started it."""

    def __init__(self, mode: Mode) -> None:
        self._mode = mode
        self._bar: Any = None
        self._stage = ""
        self.held: list[str] | None = None
        """Warnings that wait until it is known how much room there is."""

    def progress(self, event: Event) -> None:
        """Show where the work stands. Into a pipe or file, that is one line a stage."""
        if self._mode is Mode.JSON:
            self._emit("progress", **asdict(event))
        elif self._mode is Mode.BAR and sys.stderr.isatty():
            self._draw(event)
        elif self._mode is Mode.BAR and event.stage not in (self._stage, "analyse"):
            self._stage = event.stage
            print(f"{event.message}...", file=sys.stderr)

    def warn(self, message: str) -> None:
        """Show a warning."""
        if self._mode is Mode.JSON:
            self._emit("warning", message=message)
        elif self.held is not None:
            self.held.append(message)
        else:
            self.stop_bar()
            print(f"Warning: {message}", file=sys.stderr)

    def release(self, covered: Collection[str] = (), by: Iterable[str] = ()) -> None:
        """Show the warnings that were held, with some in the place of others."""
        held, self.held = self.held or [], None
        for message in (*(one for one in held if one not in covered), *by):
            self.warn(message)

    def done(self, lines: Iterable[str], **values: Any) -> None:
        """Show the closing lines. `values` are for a program that reads the JSON."""
        if self._mode is Mode.JSON:
            self._emit("done", lines=list(lines), **values)
        else:
            self.stop_bar()
            print(*lines, sep="\n")

    def fail(self, message: str, status: int) -> typer.Exit:
        """Show the error that is being handled, and return the exit to raise."""
        self.release()
        if self._mode is Mode.JSON:
            self._emit("error", message=message, details=traceback.format_exc())
        else:
            self.stop_bar()
            print(f"Error: {message}", file=sys.stderr)
        return typer.Exit(status)

    def stop_bar(self) -> None:
        """Take the bar off the screen."""
        if self._bar is not None:
            self._bar.stop()
            self._bar = None

    def _draw(self, event: Event) -> None:
        if self._bar is None:
            from rich import console, progress

            text = progress.TextColumn("{task.description}", markup=False)
            columns = (progress.BarColumn(24), progress.TimeElapsedColumn(), text)
            self._bar = progress.Progress(
                *columns, console=console.Console(stderr=True), transient=True
            )
            self._bar.add_task("", total=1.001)
            self._bar.start()
        gap = "" if event.gap is None else f" (gap {event.gap:.0e})"
        self._bar.update(0, description=event.message + gap, completed=event.fraction or 0)

    def _emit(self, event: str, **values: Any) -> None:
        print(json.dumps({"event": event, **values}, default=str), flush=True)


@contextmanager
def reporting(mode: Mode) -> Iterator[Display]:
    """Run a command, and turn whatever stops it into a message and an exit status."""
    display = Display(mode)
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", MixflowWarning)
            warnings.showwarning = lambda message, *_, **__: display.warn(str(message))
            yield display
    except typer.Exit:
        raise
    except KeyboardInterrupt:
        raise display.fail("Cancelled. Earlier results are as they were.", CANCELLED) from None
    except MixflowError as error:
        raise display.fail(str(error), BAD_INPUT if isinstance(error, InputError) else 1) from None
    except MemoryError:
        raise display.fail("Out of memory. Try fewer zones or a smaller area.", 1) from None
    except Exception as error:
        advice = "This is a fault in Mixflow. Please report it, with the output of --progress json."
        raise display.fail(f"{type(error).__name__}: {error}. {advice}", 1) from None
    finally:
        display.stop_bar()
