"""Whether the default range of a city holds other fair assumptions."""

from typing import Any

from benchmarks.problems import SHARED
from mixflow.api.study import prepare
from mixflow.config.file import load_study
from mixflow.config.study import Study
from mixflow.scenario.equilibrium import equilibrium

_OTHERS: dict[str, Any] = {
    "costs.function": "conical",
    "network.signal_delay_s": 25,
    "demand.factor": 0.85,
}


def _study(city: str, settings: dict[str, Any]) -> Study:
    return load_study(None, {"network.file": SHARED / f"data/osm/{city}.osm.pbf", **settings})


def other_assumptions() -> None:
    """Print the changes that its default range should hold."""
    for city in ("harrisburg", "poa"):
        for key, value in _OTHERS.items():
            _, (base,), _ = prepare(_study(city, {key: value, "solver.gap": 1e-6}))
            before, after = (
                equilibrium(base, share, even_split=False).social_cost for share in (0.0, 0.3)
            )
            print(
                f"  {city}, {key} = {value}: {base.hours * (after - before):.1f}, "
                f"{after / before - 1:.2%}"
            )
