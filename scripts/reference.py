"""Write docs/keys.md and docs/summary.md from the types that they describe: `make reference`.

A key's meaning is its docstring. Keys of one meaning share a line, as do those that need no
docstring, and a type that has several places is listed at the first.
"""

import dataclasses
import inspect
import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

from pydantic import BaseModel
from typing_extensions import is_typeddict

from mixflow.config.study import Study
from mixflow.network.settings import LinkFields
from mixflow.records import UNWORDED
from mixflow.results.summary import Summary

DOCS = Path(__file__).parents[1] / "docs"
_REQUIRED = dataclasses.MISSING
_NOTICE = "<!-- Written by `make reference`. -->"
_KEYS = """# Study keys

These are the keys of a [study file](study-file.md). A key is shown with its default, or with `*` if
it is required. Any other is unset, empty or false by default. Points are [longitude, latitude].
Wherever a file leaves doubt, `layer` names its layer or sheet, `crs` its coordinate system, such as
"EPSG:27700", `decimal` its decimal mark and `encoding` its text encoding.
"""
_SUMMARY = """# summary.json

A key marked `?` is left out where it does not apply, or is 0, false or empty. Any other is always
there, if only as `null`. `sentence`, `sentences` and `lines` give the figures beside them in words.
Unless a key says otherwise, a `change` is against the same scenario without AVs, and an
`edit_effect` or `edit_benefit` is against the base at the same penetration. Samples are the
[repeats](range.md).
"""
_OF_FILES = {"layer", "crs", "decimal", "encoding"}
_UNDERSTOOD = re.compile(
    r"^(Against the (same scenario without AVs|base at the same penetration)"
    r"|How many( counts| samples| it took)?)\.( |$)"
)
"""What the head of a page says once, and its keys need not repeat."""
_EXPLAINED = {LinkFields: "[Networks](inputs.md) explains each."}


class Key(NamedTuple):
    """One field of a type."""

    name: str
    annotation: Any
    default: object
    meaning: str


def pages() -> dict[Path, str]:
    """Return the text of each page."""
    return {
        DOCS / "keys.md": _Page(_with_default, _OF_FILES).text(Study, _KEYS),
        DOCS / "summary.md": _Page(_with_presence, {"sentence", "lines"}).text(Summary, _SUMMARY),
    }


def keys_of(kind: Any) -> list[Key]:
    """Return the fields of a pydantic model, a dataclass or a typed dict."""
    if issubclass(kind, BaseModel):
        return [
            Key(
                name,
                field.annotation,
                _REQUIRED if field.is_required() else field.get_default(call_default_factory=True),
                " ".join((field.description or "").split()),
            )
            for name, field in kind.model_fields.items()
        ]
    defaults: dict[str, object] = (
        dict.fromkeys(kind.__optional_keys__)
        if is_typeddict(kind)
        else {field.name: field.default for field in dataclasses.fields(kind)}
    )
    meanings = _attributes(kind)
    return [
        Key(name, annotation, defaults.get(name, _REQUIRED), meanings.get(name, ""))
        for name, annotation in get_type_hints(kind).items()
    ]


def table_in(annotation: Any) -> Any:
    """Return the type with keys of its own that an annotation holds, or None."""
    if inner := get_args(annotation):
        return next(filter(None, map(table_in, inner)), None)
    has_keys = isinstance(annotation, type) and (
        issubclass(annotation, BaseModel)
        or dataclasses.is_dataclass(annotation)
        or is_typeddict(annotation)
    )
    return annotation if has_keys else None


class _Page:
    """A section for each table of the outermost type, with nested lists for those within."""

    def __init__(self, label: Callable[[Key], str], said_above: set[str]) -> None:
        self._label, self._said_above = label, said_above
        self._places: dict[type, str] = {}

    def text(self, kind: type, head: str) -> str:
        keys = keys_of(kind)
        lines = [_NOTICE, head, *self._items([k for k in keys if not table_in(k.annotation)], "")]
        for key in (one for one in keys if table_in(one.annotation)):
            meaning, inner = self._table(key, key.name)
            lines += ["", f"## {self._label(key)}", "", meaning, *["", *inner] * bool(inner)]
        return re.sub(r"\bNone\b", "`null`", "\n".join(lines)) + "\n"

    def _items(self, keys: list[Key], path: str) -> list[str]:
        """Return a line for each meaning of the plain keys, and then a list of the tables."""
        by_meaning: dict[str, list[str]] = {"": []}
        shared: dict[str, list[str]] = {}
        tables, meaning = [], ""
        for key in keys:
            if not table_in(key.annotation):
                meaning = meaning if key.meaning == "Likewise." else self._meaning(key)
                by_meaning.setdefault(meaning, []).append(self._label(key))
                continue
            own, inner = self._table(key, f"{path}.{key.name}")
            if inner:
                tables += [f"- {self._label(key)}: {own}\\", *(f"  {line}" for line in inner)]
            else:
                shared.setdefault(own, []).append(self._label(key))
        return [
            *"\\\n".join(_lines(by_meaning)).splitlines(),
            *tables,
            *(f"- {line}" for line in _lines(shared)),
        ]

    def _meaning(self, key: Key) -> str:
        return "" if key.name in self._said_above else _UNDERSTOOD.sub("", key.meaning)

    def _table(self, key: Key, path: str) -> tuple[str, list[str]]:
        """Return what a key with keys of its own means, and the list of those."""
        kind = table_in(key.annotation)
        shape = _shape(key.annotation)
        if kind in self._places:
            return _joined(shape, key.meaning, f"As `{self._places[kind]}`."), []
        keys = keys_of(kind)
        about = (inspect.getdoc(kind) or "").partition("Attributes\n---")[0]
        for base in (one for one in kind.__mro__ if one in self._places):
            about += f" It has the keys of `{self._places[base]}` too."
            keys = [one for one in keys if one.name not in base.model_fields]
        if kind in _EXPLAINED:
            about += f" {_EXPLAINED[kind]}"
            keys = [one._replace(meaning="") for one in keys]
        self._places[kind] = path
        return _joined(shape, about, key.meaning), self._items(keys, path)


def _lines(labels_by_meaning: dict[str, list[str]]) -> Iterator[str]:
    for meaning, labels in labels_by_meaning.items():
        if labels:
            yield ", ".join(labels) + f": {meaning}" * bool(meaning)


def _with_default(key: Key) -> str:
    """Label a key of a study, with its default and the words that it may be."""
    default = key.default
    if default is _REQUIRED:
        return f"`{key.name}*`"
    is_shown = default is not False and default not in (None, "", (), [], {})
    if not is_shown or table_in(key.annotation):
        label = f"`{key.name}`"
    else:
        label = f"`{key.name}={json.dumps(default).removesuffix('.0')}`"
    others = [
        f'`"{one}"`'
        for one in _choices(key.annotation)
        if one != default and key.name not in _OF_FILES and f'"{one}"' not in key.meaning
    ]
    return f"{label} ({', '.join(others)})" if others else label


def _with_presence(key: Key) -> str:
    """Label a key of the summary. Sentences have a default only until `output` has made them."""
    is_always = key.default in (_REQUIRED, UNWORDED) or key.name == "sentence"
    choices = ", ".join(f'`"{one}"`' for one in _choices(key.annotation))
    return f"`{key.name}{'' if is_always else '?'}`" + f" ({choices})" * bool(choices)


def _choices(annotation: Any) -> list[object]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [one for inner in get_args(annotation) for one in _choices(inner)]


def _shape(annotation: Any) -> str:
    """Say whether a key holds several tables."""
    origins = {get_origin(one) for one in (annotation, *get_args(annotation))}
    return "(by name)" if dict in origins else "(list)" if origins & {tuple, list} else ""


def _attributes(kind: type) -> dict[str, str]:
    """Return the meanings under Attributes in a NumPy docstring."""
    section = (inspect.getdoc(kind) or "").partition("Attributes\n----------\n")[2]
    return {
        name: _joined(meaning)
        for names, meaning in re.findall(r"^(\w.*)\n((?: .*\n?)+)", section, re.MULTILINE)
        for name in names.split(", ")
    }


def _joined(*texts: str) -> str:
    return " ".join(" ".join(texts).split())


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, encoding="utf-8")
