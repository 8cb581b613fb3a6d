"""Running a study into a folder."""

import tempfile
import warnings
import weakref
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from mixflow.api.results import Results
from mixflow.api.study import prepare, solve_study, work_of
from mixflow.config.file import load_study
from mixflow.errors import MixflowWarning
from mixflow.output.folder import CASES, REPORT, claimed
from mixflow.progress import Bar, Progress, silent
from mixflow.runner.cache import Cache
from mixflow.runner.executors import cases_at_once, executor_for
from mixflow.runner.tasks import Runner

Location = str | PathLike[str]


def run(
    study: Location | None = None,
    *,
    network: Location | None = None,
    place: str | None = None,
    bbox: Sequence[float] | str | None = None,
    example: bool = False,
    demand: Location | None = None,
    zones: Location | None = None,
    penetration: float | str | Sequence[float | str] | None = None,
    gap: float | None = None,
    threads: int | None = None,
    curve: bool | None = None,
    settings: Mapping[str, Any] | None = None,
    out: Location | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
    labels: Mapping[str, str] | None = None,
    first_map: bool = False,
) -> Results:
    """Run a study. The arguments are the flags of `mixflow run`, and override the study file.

    Each of the summary's warnings is also issued as a `MixflowWarning`.

    Parameters
    ----------
    settings
        Any values of the study by their keys, such as `{"avs.altruism": 0.5}`.
    out
        The folder to write. Without one, the files last as long as the results object.
    progress
        Called with each `Event` of the run.
    labels
        What the report calls some keys of the study, for readers who set them by controls.
    first_map
        Solve only the base, with no range, advice, year or report. A whole run reuses its cases.
    """
    named = {
        "network.file": network,
        "network.place": place,
        "network.bbox": bbox,
        "network.example": example or None,
        "demand.file": demand,
        "demand.zones": zones,
        "penetration": penetration,
        "solver.gap": gap,
        "solver.threads": threads,
        "analysis.curve": curve,
    }
    overrides = {
        **(settings or {}),
        **{key: value for key, value in named.items() if value is not None},
    }
    loaded = load_study(None if study is None else Path(study), overrides)
    if first_map:
        loaded = loaded.base_alone()
    temporary = tempfile.TemporaryDirectory(prefix="mixflow") if out is None else None
    folder = Path(temporary.name if temporary else out or "").absolute()
    earlier = [folder] if study is None else [folder, Path(study).parent]
    # Bad input shows before the folder is touched.
    bar = Bar(progress, work_of(loaded))
    baseline, scenarios, snapshot = prepare(loaded, bar.part("baseline"), earlier=earlier)
    at_once = cases_at_once(baseline.problem.demand.pair_count, loaded.solver.threads)
    with claimed(folder) as staging:
        cache = Cache(folder / CASES)
        with executor_for(scheduler, at_once) as executor:
            solved = solve_study(baseline, scenarios, Runner(executor, cache), bar)
        if not first_map:
            cache.prune()
        # The libraries that draw are loaded only once the solver has given its memory back.
        from mixflow.output.write import write_run

        write_run(
            *solved,
            snapshot,
            staging,
            folder,
            bar.part("files"),
            None if first_map else labels or {},
        )
        if first_map:  # An earlier run's report would pass for this one's.
            (folder / REPORT).unlink(missing_ok=True)
    results = Results(folder)
    if temporary:
        weakref.finalize(results, temporary.cleanup)
    for warning in results.record.warnings:
        warnings.warn(warning, MixflowWarning, stacklevel=2)
    return results
