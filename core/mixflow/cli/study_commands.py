"""The commands that take a study: run, check, init, network and demand."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from mixflow.cli.display import NOT_CONVERGED, Mode, reporting
from mixflow.cli.options import ProgressMode, Settings, To, parse_settings

StudyFile = Annotated[Path, Argument(metavar="STUDY.toml", help="A study file.")]


def run_command(
    study: Annotated[
        Path | None, Argument(metavar="[STUDY.toml]", help="Flags override it.")
    ] = None,
    network: Annotated[
        Path | None, Option(help="An OSM extract, line layer, table, TNTP or GMNS.")
    ] = None,
    place: Annotated[str | None, Option(metavar="NAME", help="A place to download.")] = None,
    bbox: Annotated[
        str | None, Option(metavar="W,S,E,N", help="A box to download, or to cut out.")
    ] = None,
    example: Annotated[
        bool, Option("--example", help="The fictional town that is built in.")
    ] = False,
    demand: Annotated[
        Path | None, Option(help="A trip table. Without one, trips are estimated.")
    ] = None,
    zones: Annotated[Path | None, Option(help="The zones, as polygons or points.")] = None,
    penetration: Annotated[
        str | None,
        Option(metavar="P", help="The AVs' share of trips: 0.3, 30%, 0.1,0.3 or 0:1:0.05."),
    ] = None,
    gap: Annotated[float | None, Option(help="The gap for each class; 1e-8 by default.")] = None,
    threads: Annotated[int | None, Option(help="By default, one for each processor.")] = None,
    curve: Annotated[
        bool, Option("--curve", help="Trace the social cost over all penetrations.")
    ] = False,
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write.")] = Path("results"),
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")
    ] = None,
    settings: Settings = None,
    full: Annotated[bool, Option("--full", help="Print all findings and warnings.")] = False,
    first_map: Annotated[bool, Option("--first-map", hidden=True)] = False,
    labels: Annotated[Path | None, Option(hidden=True)] = None,
    progress: ProgressMode = Mode.BAR,
) -> None:
    """Solve a study, and write its maps, summary and report."""
    with reporting(progress) as display:
        from mixflow.api.run import run
        from mixflow.output.words.brief import brief_lines

        is_brief = not full and progress is not Mode.JSON
        display.held = [] if is_brief else None
        results = run(
            study,
            network=network,
            place=place,
            bbox=bbox,
            example=example,
            demand=demand,
            zones=zones,
            penetration=penetration,
            gap=gap,
            threads=threads,
            curve=curve or None,
            settings=parse_settings(settings),
            out=out,
            scheduler=scheduler,
            progress=display.progress,
            first_map=first_map,
            labels=json.loads(labels.read_text("utf-8")) if labels else None,
        )
        summary = results.record
        assumed = [f"  {line}" for line in summary.demand.assumptions]
        where = f"Open {out / 'report.html'} in a browser, or {out / 'results.gpkg'} in QGIS."
        lines = [*(["Demand:", *assumed, ""] if assumed else []), *summary.lines, where]
        if is_brief:
            warnings, lines = brief_lines(summary)
            display.release(summary.warnings, warnings)
            lines.append(f"{where} --full prints more.")
        display.done(lines, out=results.folder)
        if not summary.converged:
            raise typer.Exit(NOT_CONVERGED)


def check_command(
    study: StudyFile, settings: Settings = None, progress: ProgressMode = Mode.BAR
) -> None:
    """Check a study and its inputs without solving, and show how each file is read."""
    with reporting(progress) as display:
        from mixflow.api.study import prepare
        from mixflow.config.file import load_study

        loaded = load_study(study, parse_settings(settings))
        baseline, *_ = prepare(loaded, display.progress, adjust=False, earlier=[study.parent])
        problem = baseline.problem
        for warning in baseline.warnings:
            display.warn(warning)
        cases = len(loaded.scenarios) * len(loaded.penetrations)
        size = f"{len(problem.roads.links):,} links, {len(problem.zones):,} zones, {cases} cases"
        read = [line for reading in baseline.inputs for line in reading.lines()]
        display.done([*read, f"{study} is ready to run: {size}."])


def init_command(
    study: Annotated[Path, Argument(metavar="[STUDY.toml]", help="The file to write.")] = Path(
        "study.toml"
    ),
) -> None:
    """Write a commented study file to start from."""
    with reporting(Mode.NONE) as display:
        from mixflow.output.export import write_first_study

        write_first_study(study)
        display.done([f"Wrote {study}. Edit it, then: mixflow run {study}"])


def network_command(
    source: Annotated[
        str, Argument(help="A file or folder, a place, W,S,E,N, a study file, or: example.")
    ],
    to: To,
    settings: Settings = None,
    progress: ProgressMode = Mode.BAR,
) -> None:
    """Write the links that a source gives, as .gpkg or .csv, without solving."""
    with reporting(progress) as display:
        from mixflow.api.study import source_roads
        from mixflow.config.file import study_of_source
        from mixflow.output.export import export_roads, require_ending

        require_ending(to, ".gpkg", ".csv")
        study = study_of_source(source, parse_settings(settings))
        roads = source_roads(study, display.progress, _beside(source))
        export_roads(roads, to)
        for warning in roads.warnings:
            display.warn(warning)
        display.done([f"Wrote {len(roads.links):,} links to {to}."], out=to)


def demand_command(
    source: Annotated[str, Argument(help="As for the command network.")],
    to: To,
    settings: Settings = None,
    progress: ProgressMode = Mode.BAR,
) -> None:
    """Write the zones and trips that a run would use, as .gpkg, or the trips alone as .csv."""
    with reporting(progress) as display:
        from mixflow.api.study import prepare
        from mixflow.config.file import study_of_source
        from mixflow.output.export import export_demand, require_ending

        require_ending(to, ".gpkg", ".csv")
        study = study_of_source(source, parse_settings(settings))
        baseline, *_ = prepare(study, display.progress, earlier=_beside(source))
        export_demand(baseline.problem, to)
        problem = baseline.problem
        for warning in baseline.warnings:
            display.warn(warning)
        kind = "estimated trips" if problem.estimated else "trips"
        trips = f"{problem.demand.trips.sum():,.0f} {kind}"
        display.done([*problem.facts.assumptions, f"Wrote {trips} to {to}."], out=to)


def _beside(source: str) -> list[Path]:
    """Return the folder of a study file, which may hold the problem of an earlier run."""
    return [Path(source).parent] if source.lower().endswith(".toml") else []


COMMANDS = (run_command, init_command, check_command, network_command, demand_command)
