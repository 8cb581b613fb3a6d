"""Running pieces of work in any order that their warm starts allow, and saving each at once."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from mixflow.errors import collected_warnings, warn
from mixflow.progress import Event, Progress, silent
from mixflow.routing import Routes
from mixflow.runner.cache import Cache
from mixflow.runner.executors import InProcess, SideBySide
from mixflow.runner.progress_queue import ProgressQueue

T = TypeVar("T")
Work = Callable[[Routes | None, Progress], tuple[T, Routes | None]]
_REPORT_SECONDS = 0.2
_FEW_TASKS = 50
"""Among more tasks than this, their given order keeps all threads busy, and few routes waiting."""


@dataclass(frozen=True, eq=False)
class Task(Generic[T]):
    """Work that takes the routes of the task `after`, if they are at hand, and gives its own.

    Attributes
    ----------
    key
        The fingerprint of all that the outcome depends on.
    kind
        The type of the outcome.
    is_start
        Whether later commands may start from its routes.
    is_kept
        Whether later runs of the same runner do.
    """

    label: str
    key: str
    kind: type[T]
    work: Work[T]
    after: "Task[Any] | None" = None
    is_start: bool = False
    is_kept: bool = False


@dataclass(frozen=True, eq=False)
class Runner:
    """Does tasks, or takes their outcomes from the cache."""

    executor: Executor = field(default_factory=InProcess)
    cache: Cache = field(default_factory=Cache)
    progress: Progress = silent
    held: dict[str, tuple[Any, Routes | None]] = field(default_factory=dict)
    """The outcomes and routes of tasks that were done ahead of their turn."""
    kept: dict[str, Routes | None] = field(default_factory=dict)

    def reporting(self, progress: Progress) -> "Runner":
        """Return the runner with another listener."""
        return replace(self, progress=progress)

    def run(
        self, tasks: Sequence[Task[Any]], *, counted: bool = True, ahead: bool = False
    ) -> list[Any]:
        """Return each task's outcome. Tasks that are not `counted` move no progress bar.

        A task that is not among them, but that one of them starts from, is done for its routes.
        Tasks that are done `ahead` are held, with their routes, for the next run that is counted.
        """
        unique = {task.key: task for task in reversed(tasks)}  # Scenarios may be alike.
        saved = {
            key: found
            for key, one in unique.items()
            if key not in self.held and (found := self.cache.get(key, one.kind))
        }
        done = saved | {key: self.held[key][0] for key in unique if key in self.held}
        self.held.update(dict.fromkeys(unique.keys() - done.keys() if ahead else (), (None, None)))
        waiting = [task for task in tasks if unique[task.key] is task and task.key not in done]
        starts = {task.after.key: task.after for task in waiting if task.after}
        starts = {key: task for key, task in starts.items() if key not in unique}
        waiting[:0] = [task for key, task in starts.items() if self._routes(key) is None]
        total, told = len(done) + len(waiting), dict[str, list[str]]()
        if saved and counted:
            message = f"Reusing {len(saved)} of {total} saved cases"
            self.progress(Event("solve", message, len(done) / total))
        with closing(ProgressQueue(self.progress, len(done), total if counted else None)) as queue:
            for task, outcome, told[task.key] in self._work_through(waiting, queue):
                done[task.key] = outcome
                if task.key in unique:
                    self.cache.put(task.key, outcome)
                queue.finished(task.key, task.label)
        for message in dict.fromkeys(message for task in waiting for message in told[task.key]):
            warn(message)
        if counted:
            self.held.clear()
        return [done[task.key] for task in tasks]

    def _work_through(
        self, tasks: list[Task[Any]], queue: ProgressQueue
    ) -> Iterator[tuple[Task[Any], object, list[str]]]:
        """Yield each task with its outcome and warnings as it ends.

        What a task starts from is fixed, so the order of the work changes no outcome. Routes are
        kept only while a waiting task needs them.
        """
        waiting, executor, most = list(tasks), self.executor, len(tasks)
        if local := isinstance(executor, InProcess | SideBySide):
            # Each one's `seconds` holds the other's, so two go together only in a long run.
            is_long = len(tasks) > 2 or (len(tasks) == 2 and all(one.is_kept for one in tasks))
            executor = executor if is_long else InProcess()
            most = executor.count if isinstance(executor, SideBySide) else 1
        if isinstance(executor, SideBySide) and len(tasks) <= _FEW_TASKS:
            lengths = _chain_lengths(tasks)
            waiting.sort(key=lambda task: -lengths[task.key])
        routes: dict[str, Routes | None] = {}
        running: dict[Future[Any], Task[Any]] = {}
        while waiting or running:
            undone = {task.key for task in (*waiting, *running.values())}
            ready = [task for task in waiting if task.after is None or task.after.key not in undone]
            for task in ready[: most - len(running)]:
                waiting.remove(task)
                report = queue.for_task(task.key, task.label) if local else silent
                running[executor.submit(_noted, task.work, self._start(task, routes), report)] = (
                    task
                )
            yield from self._finish_some(running, routes)
            queue.pass_on()
            needed = {task.after.key for task in waiting if task.after}
            routes = {key: kept for key, kept in routes.items() if key in needed}

    def _start(self, task: Task[Any], routes: dict[str, Routes | None]) -> Routes | None:
        key = task.after.key if task.after else ""
        return routes.get(key) or self._routes(key)

    def _routes(self, key: str) -> Routes | None:
        return self.held.get(key, (None, None))[1] or self.kept.get(key) or self.cache.routes(key)

    def _finish_some(
        self, running: dict[Future[Any], Task[Any]], routes: dict[str, Routes | None]
    ) -> Iterator[tuple[Task[Any], object, list[str]]]:
        """Wait a moment for tasks, and move their results over. Nothing else keeps their routes."""
        for future in wait(running, _REPORT_SECONDS, FIRST_COMPLETED).done:
            task = running.pop(future)
            outcome, routes[task.key], told = future.result()
            if task.key in self.held:
                self.held[task.key] = outcome, routes[task.key]
            if task.is_kept:
                self.kept[task.key] = routes[task.key]
            if task.is_start and (own := routes[task.key]):
                self.cache.remember(task.key, outcome, own)
            yield task, outcome, told


def _chain_lengths(tasks: list[Task[Any]]) -> dict[str, int]:
    """Return how many tasks must follow each, one after another. The longest chain goes first."""
    lengths = dict.fromkeys((task.key for task in tasks), 0)
    for task in reversed(tasks):
        if task.after and task.after.key in lengths:
            lengths[task.after.key] = max(lengths[task.after.key], lengths[task.key] + 1)
    return lengths


def _noted(work: Work[object], start: Routes | None, progress: Progress) -> tuple[Any, ...]:
    with collected_warnings() as told:
        return *work(start, progress), told
