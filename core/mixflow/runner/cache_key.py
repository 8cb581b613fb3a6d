"""What a baseline or a case is made from, and whether that has changed since an earlier run."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cache
from hashlib import file_digest, sha256
from pathlib import Path
from typing import Any

import numpy as np

from mixflow.config.study import Study
from mixflow.formats.companions import source_files
from mixflow.tables.inputs import file_named

_OF_CASES = {"format_version", "title", "penetration", "avs", "groups", "solver", "analysis"}
_OF_CASES |= {"uncertainty", "presentation", "scenario", "period", "appraisal"}
"""The parts of a study that leave its roads and trips alone. Any other part shapes them."""

Digests = dict[str, str]
"""The hash of each file of a source, by its name. One that was looked for in vain has ""."""


@dataclass(frozen=True)
class BaselineKey:
    """A study, the contents of its sources, and the engine that reads them.

    Attributes
    ----------
    sources
        By keys such as `demand.file`. A source that is not there has no files.
    """

    study: Study
    sources: dict[str, Digests]
    engine: str

    @classmethod
    def of(cls, study: Study) -> "BaselineKey":
        """Look at a study's sources as they are now."""
        return cls(study, {key: digests_of(path) for key, path in _paths(study).items()}, _engine())

    @property
    def gone(self) -> list[Path]:
        """The sources that are not there."""
        return [path for key, path in _paths(self.study).items() if not self.sources[key]]

    def with_inputs(self, opened: Iterable[Path]) -> "BaselineKey":
        """Add the further files that the readers opened, or looked for, beside each source."""
        paths = _paths(self.study)
        named = {_folder(path) / name for key, path in paths.items() for name in self.sources[key]}
        further = set(opened) - named
        sources = {
            key: self.sources[key]
            | {file.name: _digest(file) for file in further if file.parent == _folder(path)}
            for key, path in paths.items()
        }
        return replace(self, sources=sources)

    def change_since(self, earlier: "BaselineKey") -> str | None:
        """Name what makes the earlier baseline another than this one, or return None.

        A source may have moved. One that is gone counts as unchanged if its path is unchanged.
        """
        now, then = _settings(self.study), _settings(earlier.study)
        for key in sorted(now.keys() | then.keys()):
            new, old = now.get(key), then.get(key)
            if not (isinstance(new, Path) and isinstance(old, Path)):
                if new != old:
                    return key
            elif not self.sources[key]:
                if new.resolve() != old.resolve():
                    return key
            else:
                own, before = self.sources[key], earlier.sources.get(key, {})
                for name in sorted(own.keys() | before.keys()):
                    if (own.get(name) or _digest(_folder(new) / name)) != before.get(name):
                        return name
        if self.study.network.refresh:
            return "network.refresh"
        return "Mixflow" if self.engine != earlier.engine and not self.gone else None


def digests_of(source: Path) -> Digests:
    """Hash a source's files. Those that cannot be read are left to their reader to report."""
    files = [source]
    with suppress(OSError):
        files = source_files(source)
    return {file.name: digest for file in files if (digest := _digest(file))}


def fingerprint(*values: Any) -> str:
    """Hash arrays, dataclasses of them and plain values, with the engine's code."""
    digest = sha256(_engine().encode())
    for chunk in _chunks(values):
        digest.update(chunk)
    return digest.hexdigest()[:32]


def _chunks(value: Any) -> Iterator[bytes]:
    yield type(value).__name__.encode()
    if isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    elif is_dataclass(value):
        for field in fields(value):
            yield from _chunks(getattr(value, field.name))
    elif isinstance(value, tuple) and any(
        is_dataclass(v) or isinstance(v, np.ndarray) for v in value
    ):
        for item in value:
            yield from _chunks(item)
    else:
        yield repr(value).encode()


def _digest(path: Path) -> str:
    with suppress(OSError):
        found = path if path.is_file() else file_named(path.parent, path.name.lower())
        with (found or path).open("rb") as file:
            return file_digest(file, "sha256").hexdigest()
    return ""


def _folder(source: Path) -> Path:
    return source if source.is_dir() else source.parent


def _paths(study: Study) -> dict[str, Path]:
    return {key: value for key, value in _settings(study).items() if isinstance(value, Path)}


def _settings(study: Study) -> dict[str, Any]:
    """Return the values that shape the baseline, by their dotted keys."""
    exclude: Any = dict.fromkeys(_OF_CASES, True) | {"demand": {"elasticity", "outside_minutes"}}
    return dict(_flattened(study.model_dump(exclude=exclude)))


def _flattened(values: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif isinstance(value, list | tuple):
            yield from _flattened(dict(enumerate(value, 1)), f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


@cache
def _engine() -> str:
    """Hash the engine's code, since any correction to it may change what it finds."""
    digest = sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
