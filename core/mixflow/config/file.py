"""Reading and writing study files."""

import codecs
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import BaseModel, ValidationError

from mixflow.config.edits import ScenarioSettings
from mixflow.config.overrides import override, types_at
from mixflow.config.study import STUDY_VERSION, Study
from mixflow.errors import InputError, warn

_SOURCES = ("file", "place", "bbox", "example")


def load_study(path: Path | None = None, overrides: Mapping[str, Any] | None = None) -> Study:
    """Read a study file, and override values by dotted keys such as `solver.gap`.

    Paths become absolute: the file's from its folder, the overrides' from the working folder.
    """
    values = {} if path is None else _read_toml(path)
    check_format_version(values.get("format_version", STUDY_VERSION), STUDY_VERSION, path)
    overrides = overrides or {}
    if any(f"network.{key}" in overrides for key in _SOURCES) and "network" in values:
        if (
            "network.bbox" in overrides
            and "network.file" not in overrides
            and "file" in values["network"]
        ):
            warn(
                "The box takes the place of the study's file, so its roads are downloaded. To cut "
                "it out of that file, give the file again beside the box."
            )
        for key in _SOURCES:
            override(values, f"network.{key}", None)
    for key, value in overrides.items():
        override(values, key, value)
    return _checked(values, path)


def _checked(values: dict[str, Any], path: Path | None) -> Study:
    try:
        study = Study.model_validate(values)
    except ValidationError as error:
        where = f"{path}: " if path else ""
        raise InputError(
            "\n".join(where + _explain(fault) for fault in error.errors()[:5])
        ) from None
    folder = (path or Path("study.toml")).absolute().parent
    return Study.model_validate(_with_paths(study.model_dump(), folder.joinpath))


def with_scenario(study: Study, path: Path) -> tuple[Study, ScenarioSettings]:
    """Add the one scenario that a file holds, in place of any of its name, and return it too."""
    values = _read_toml(path)
    if set(values) != {"scenario"} or len(added := _checked(values, path).scenario) != 1:
        raise InputError(
            f"{path} must hold one [[scenario]] and nothing else. To change more, run the study."
        )
    scenarios = {one.name: one for one in (*study.scenario, *added)}
    return study.model_copy(update={"scenario": tuple(scenarios.values())}), added[0]


def study_of_source(source: str, overrides: Mapping[str, Any]) -> Study:
    """Return the study of a study file, a network's file, a box, a place, or "example"."""
    path = Path(source)
    if path.suffix.lower() == ".toml":
        return load_study(path, overrides)
    if re.fullmatch(r"[-+.\d\s]+(,[-+.\d\s]+){3}", source):
        key = "bbox"
    elif path.exists() or re.search(r"[/\\]|\.[a-z][a-z0-9]{1,6}$", source):
        key = "file"
    else:
        key = "example" if source == "example" else "place"
    return load_study(None, {f"network.{key}": key == "example" or source, **overrides})


def study_values(
    study: Study, folder: Path | None = None, *, only_changed: bool = False
) -> dict[str, Any]:
    """Return every value that is set or has a default, with paths as seen from `folder`."""
    values: dict[str, Any] = _with_paths(
        study.model_dump(exclude_none=True, exclude_defaults=only_changed),
        lambda path: relative_path(path, folder) if folder else path.as_posix(),
    )
    return values


def relative_path(path: Path, folder: Path) -> str:
    """Spell a path as seen from a folder."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def study_text(study: Study, folder: Path) -> str:
    """Return a study file for `folder`, with every default filled in."""
    values = study_values(study, folder)
    for scenario in values["scenario"]:
        scenario["edits"] = [
            {key: value for key, value in edit.items() if value != []} for edit in scenario["edits"]
        ]
    return tomli_w.dumps({key: value for key, value in values.items() if value != []})


def parse_study(text: str, folder: Path) -> Study:
    """Read what `study_text` wrote, with its paths taken from `folder`."""
    return _checked(tomllib.loads(text), folder / "study.toml")


def check_format_version(version: Any, newest: int, path: Path | None) -> None:
    """Refuse a study or results that a later Mixflow wrote."""
    if isinstance(version, int) and version > newest:
        raise InputError(
            f"{path} has format version {version}, and this Mixflow reads up to version "
            f"{newest}. Upgrade Mixflow."
        )


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads(data.decode("utf-16" if wide else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"The study file {path} cannot be read: {error.strerror}.") from error
    except UnicodeError as error:
        raise InputError(
            f"{path} is not text in UTF-8. Save a study file as UTF-8; give roads with --network."
        ) from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not a study file in TOML: {error}. Write paths with / or between single "
            "quotes. Give roads with --network."
        ) from error


def _with_paths(value: Any, change: Callable[[Path], Any]) -> Any:
    if isinstance(value, dict):
        return {key: _with_paths(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_paths(item, change) for item in value]
    return change(value) if isinstance(value, Path) else value


def _section(keys: list[Any]) -> type[BaseModel]:
    """Find the settings class at some keys, or else the study's own."""
    kinds = [*types_at(keys), *types_at([*keys, 0])]
    return next((k for k in kinds if isinstance(k, type) and issubclass(k, BaseModel)), Study)


def _explain(fault: Any) -> str:
    place = [part + 1 if isinstance(part, int) else part for part in fault["loc"]]
    key = ".".join(str(part) for part in place if "[" not in str(part))
    if fault["type"] == "extra_forbidden":
        known = list(_section(place[:-1]).model_fields)
        elsewhere = [
            f"{name}.{place[-1]}"
            for name in Study.model_fields
            if _section([name]) is not Study and place[-1] in _section([name]).model_fields
        ]
        near = get_close_matches(str(place[-1]), known, 1, 0.7) or elsewhere
        near = near or get_close_matches(str(place[-1]), known, 1, 0.5)
        hint = f'Did you mean "{near[0]}"?' if near else f"The keys are: {', '.join(known)}."
        return f'"{key}" is not a key of a study. {hint}'
    if fault["type"] == "value_error":
        return f"{key}: {fault['ctx']['error']}".removeprefix(": ")
    if fault["type"] == "path_type":
        return f"{key} is {fault['input']!r}. It must be the name of a file."
    if fault["type"] == "missing":
        return f"{key} is missing. Add it."
    return f"{key} is {fault['input']!r}. {fault['msg'].replace('Input', 'It', 1)}."
