"""Run all the benchmarks, or those named."""

import sys

from benchmarks import (
    accuracy,
    classes,
    congestion,
    count_sites,
    elasticity,
    growth,
    hard_cases,
    ranges,
    regional,
    release,
    solver,
)
from benchmarks.problems import OUT

PARTS = (
    solver.cold,
    solver.warm,
    solver.memory,
    solver.peer,
    classes.trucks,
    elasticity.elastic,
    hard_cases.even_split,
    hard_cases.delays,
    release.cities,
    release.first_look,
    regional.region,
    regional.most_zones,
    growth.scale,
    growth.files,
    growth.overhead,
    accuracy.accuracy,
    accuracy.left_out,
    congestion.journeys,
    congestion.fitted_in_range,
    congestion.indices,
    congestion.patterns,
    ranges.other_assumptions,
    count_sites.count_sites,
)

OUT.mkdir(parents=True, exist_ok=True)
for part in PARTS:
    if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
        print(f"\n{part.__name__}", flush=True)
        part()
