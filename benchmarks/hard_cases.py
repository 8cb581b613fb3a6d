"""Hard cases: the even split in real cities, and other delay functions."""

from benchmarks.problems import (
    SHARED,
    base_of,
    fastest,
)
from mixflow.model import Demand, Network
from mixflow.solver import solve

_EXTRACTS = SHARED / "data/osm"


def _city(file: str, function: str = "bpr") -> tuple[Network, Demand]:
    settings = {"network.file": _EXTRACTS / file, "costs.function": function}
    base = base_of(settings)
    return base.network, base.demand


def even_split() -> None:
    """Print where the even split is missed, on every extract from 0.02 to 0.9."""
    for path in sorted(_EXTRACTS.glob("*.osm.*")):
        network, demand = _city(path.name)
        start, missed = None, []
        for share in (0.02, 0.1, 0.3, 0.5, 0.7, 0.9):
            solved = solve(network, demand, share, start=start if share > 0.1 else None)
            start = solved.routes
            missed += [share] * (not (solved.converged and solved.even_split))
        print(f"{path.name}: {f'MISSED at {missed}' if missed else 'reached'}", flush=True)


def delays() -> None:
    """Print a solve with conical and Akçelik times, in solves with BPR's, on the same trips."""
    for file in ("london.osm.pbf", "harrisburg.osm.pbf"):
        network, demand = _city(file)
        usual = fastest(3, network, demand)
        for function in ("conical", "akcelik"):
            other = fastest(3, _city(file, function)[0], demand)
            print(
                f"{file}, {function}: {other.seconds / usual.seconds:.1f} times BPR, in "
                f"{other.iterations} iterations against {usual.iterations}, gap {other.gap:.0e}",
                flush=True,
            )
