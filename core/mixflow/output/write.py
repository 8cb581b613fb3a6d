"""Writing all the files of a run."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from mixflow.config.file import study_text
from mixflow.formats.write import write_roads
from mixflow.output.advice import write_advice
from mixflow.output.folder import REPORT, RESULTS, SUMMARY, checksum, free_name
from mixflow.output.maps.context import context_of
from mixflow.output.maps.fields import CaseLayers
from mixflow.output.maps.results import write_results
from mixflow.output.report.page import report_page
from mixflow.output.words.findings import in_words
from mixflow.progress import Event, Progress
from mixflow.results.snapshot import Snapshot, write_snapshot
from mixflow.results.study_result import StudyResult
from mixflow.results.summary import Summary
from mixflow.runner.cache_key import digests_of

_STUDY = "study.toml"


def write_run(
    results: StudyResult,
    summary: Summary,
    snapshot: Snapshot,
    staging: Path,
    folder: Path,
    progress: Progress,
    labels: Mapping[str, str] | None,
) -> None:
    """Write into `staging` the files that will stand in `folder`. Without `labels`, no report."""
    progress(Event("write", "Writing the maps", 0.0))
    summary = in_words(summary, results)
    summary = _keep_inputs(results, snapshot, staging, folder, summary)
    layers = CaseLayers(results, summary)
    context = context_of(results.baseline.problem.roads)
    maps = write_results(staging / RESULTS, results, summary, layers, context)
    summary = summary.updated(layers=list(maps))
    if labels is not None:
        progress(Event("write", "Writing the report", 0.6))
        page = report_page(results, summary, list(maps.values()), layers, context, labels)
        (staging / REPORT).write_text(page, encoding="utf-8")
    text = json.dumps(summary.as_json(), indent=1, ensure_ascii=False, allow_nan=False)
    (staging / SUMMARY).write_text(text + "\n", encoding="utf-8")


def _keep_inputs(
    results: StudyResult, snapshot: Snapshot, staging: Path, folder: Path, summary: Summary
) -> Summary:
    """Write the study, its problem, any roads that were downloaded, and the advice."""
    study, network, keys = results.study, results.study.network, list(snapshot.keys)
    if not (network.file or network.example):
        kept = free_name(folder, "network.gpkg")
        write_roads(results.baseline.source_roads, staging / kept)
        source = {
            "file": folder / kept,
            "place": None,
            "bbox": None,
            "polygon": None,
            "refresh": False,
        }
        title = study.title or network.place or ""
        study = study.model_copy(
            update={"network": network.model_copy(update=source), "title": title}
        )
        sources = keys[0].sources | {"network.file": digests_of(staging / kept)}
        keys.append(replace(keys[0], study=study, sources=sources))
    name, warnings = free_name(folder, _STUDY), list(summary.warnings)
    for usual, own in ({_STUDY: name} | write_advice(results, study, staging, folder)).items():
        if own != usual:
            warnings.append(f"{usual} in the output folder is yours, so this run's is {own}.")
    (staging / name).write_text(study_text(study, folder), encoding="utf-8")
    checksums = {file.name: checksum(file) for file in staging.iterdir()}
    write_snapshot(Snapshot(snapshot.baseline, keys, summary.run_id), staging, folder)
    return summary.updated(study_file=name, warnings=warnings, checksums=checksums)
