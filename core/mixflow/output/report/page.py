"""Filling the report's templates."""

import base64
import re
from collections.abc import Mapping
from importlib.resources import files

import jinja2
import pandas as pd

from mixflow.config.edits import BASE
from mixflow.network.street_names import link_names
from mixflow.output.maps.catalogue import ResultMap
from mixflow.output.maps.context import Context
from mixflow.output.maps.fields import CaseLayers
from mixflow.output.report.charts import avs_picture, counts_picture, edits_picture
from mixflow.output.report.map_data import map_data
from mixflow.output.words import cases as words
from mixflow.output.words.numbers import amount, to_step, units_of, vehicles
from mixflow.output.words.places import without_ids
from mixflow.output.words.rewording import reworded, with_labels
from mixflow.output.words.run import assumptions, no_route, standing_cautions
from mixflow.results.study_result import StudyResult
from mixflow.results.summary import Summary

_MOST_DOUBTS = 20
_SCRIPTS = ("data.js", "draw.js", "labels.js", "map.js")


def report_page(
    results: StudyResult,
    summary: Summary,
    maps: list[ResultMap],
    layers: CaseLayers,
    context: Context,
    labels: Mapping[str, str],
) -> str:
    """Return the page. `labels` stand for keys of the study, where its readers have controls."""
    study, names = results.study, link_names(layers.links).groupby(layers.links["link_id"]).first()
    summary = reworded(summary, lambda text: with_labels(without_ids(text, names), labels))
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mixflow.output.report", "parts"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {
        "amount": lambda value, digits=3: "–" if value is None else amount(value, digits),
        "change": lambda value, step: "–" if value is None else to_step(value, step, signed=True),
        "percent": lambda share: f"{100 * share:g}%",
        "vehicles": vehicles,
        "labelled": lambda sentence: with_labels(sentence, labels),
    }
    share = summary.headline.penetration
    base, *scenarios = (summary.case((one.name, share)) for one in summary.scenarios)
    overview = summary.overview_at(share)
    scenarios = [summary.cases[at] for at in overview.cases] if overview and scenarios else []
    source = study.network.place or (study.network.file.name if study.network.file else "")
    data = map_data(results, summary, maps, layers, context)
    return environment.get_template("report.html.jinja").render(
        title=study.title or " – ".join(filter(None, ["Traffic with autonomous vehicles", source])),
        question=study.presentation.question or _question(summary),
        summary=summary,
        words=words,
        units=units_of(summary),
        grave=[*standing_cautions(summary)[: not summary.converged], *no_route(summary)],
        overview=overview,
        warnings=[w for w in summary.warnings if not any(w in one.warnings for one in scenarios)],
        base=base,
        scenarios=scenarios,
        avs_chart=avs_picture(summary) if len(summary.cases_of(BASE)) > 1 else None,
        edits_chart=edits_picture(summary) if scenarios else None,
        counts=None if results.counts is None else counts_picture(results.counts[0]),
        doubts=[] if results.counts is None else _doubts(results.counts[0]),
        assumptions=assumptions(summary, study.costs.function),
        data=data,
        library=_library() if data else None,
    )


def _question(summary: Summary) -> str:
    share = f"{100 * summary.headline.penetration:g}% of the trips"
    names = [f"“{scenario.name}”" for scenario in summary.scenarios[1:]]
    if names:
        which = names[0] if len(names) == 1 else f"each of {len(names)} schemes"
        return f"What would {which} do to traffic in the peak hour?"
    if not summary.headline.penetration:
        return "How does traffic flow in the peak hour?"
    return f"What happens to peak-hour traffic if autonomous vehicles (AVs) make {share}?"


def _doubts(counts: pd.DataFrame) -> list[tuple[int, str, str, str]]:
    """List the counts that are doubtful, and then those that were skipped."""
    noted = counts[counts["note"] != ""].sort_values(
        "status", key=lambda status: status == "skipped", kind="stable"
    )
    return list(noted[["row", "site", "status", "note"]].head(_MOST_DOUBTS).itertuples(index=False))


def _library() -> dict[str, str]:
    """Return Leaflet and the map's own script, as addresses that hold them."""
    leaflet, own = files("xstatic.pkg.leaflet") / "data", files("mixflow.output.report") / "parts"
    texts = {
        "style": (
            "css",
            re.sub(r"url\([^)]*\)", "none", (leaflet / "leaflet.css").read_text("utf-8")),
        ),
        "leaflet": (
            "javascript",
            (leaflet / "leaflet.js").read_text("utf-8").partition("//# source")[0],
        ),
        "script": ("javascript", "\n".join((own / name).read_text("utf-8") for name in _SCRIPTS)),
    }
    return {
        name: f"data:text/{kind};charset=utf-8;base64,{base64.b64encode(text.encode()).decode()}"
        for name, (kind, text) in texts.items()
    }
