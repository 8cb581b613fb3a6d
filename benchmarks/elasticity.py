"""What a case costs when its trips respond."""

from functools import partial

from benchmarks.problems import SHARED, base_of, best_of, folder_of
from mixflow.scenario.elasticity import reference_costs
from mixflow.scenario.equilibrium import equilibrium


def elastic() -> None:
    """Time a cold solve at 50% AVs against one with fixed trips, without the split and with it."""
    for source in (folder_of("Chicago-Sketch"), SHARED / "data/osm/harrisburg.osm.pbf"):
        for elasticity in (0.5, 1.0):
            base = base_of({"network.file": source, "demand.elasticity": elasticity})
            base = base.with_reference(reference_costs(base, equilibrium(base, 0.0).time))
            ratios = [
                best_of(3, partial(equilibrium, base, 0.5, even_split=split))
                / best_of(3, partial(equilibrium, base.with_fixed_trips(), 0.5, even_split=split))
                for split in (False, True)
            ]
            print(
                f"{source.name} at an elasticity of {elasticity:g}: {ratios[0]:.1f} solves with "
                f"fixed trips, and {ratios[1]:.1f} with the split"
            )
