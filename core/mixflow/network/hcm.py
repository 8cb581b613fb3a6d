"""The road space of an AV that gives the Highway Capacity Manual's factors on capacity."""

import numpy as np
import pandas as pd

from mixflow.model import Floats
from mixflow.network.classes import TRUNK, UNKNOWN, ranks

_LANE_CAPACITIES = (1800.0, 2100.0, 2400.0)
_FACTORS = (
    [1, 1.15, 1.27, 1.40, 1.60, 1.78],
    [1, 1.02, 1.10, 1.25, 1.37, 1.52],
    [1, 1.02, 1.07, 1.13, 1.22, 1.33],
)
"""Exhibit 26-15 of the 7th edition, by a lane's capacity and the share of AVs."""


def lane_capacities(links: pd.DataFrame) -> Floats:
    """Return the capacity of a lane at which the table is read for each link.

    The table is of motorways. Its last and lowest row stands in where the lanes are unknown, and on
    lesser roads and at junctions, which gain less than a motorway of a low capacity.
    """
    lanes = links["lanes"].to_numpy(float)
    reserved = links["av_lanes"].to_numpy(float)
    lanes = np.where(links["av_only"] & (reserved > 0), reserved, lanes - reserved)
    capacity, rank = links["capacity"].to_numpy(float) / np.nan_to_num(lanes, nan=1.0), ranks(links)
    is_covered = ((rank >= TRUNK) | (rank == UNKNOWN)) & (links["junction_share"] == 1)
    known = (is_covered & np.isfinite(lanes) & (capacity > 0)) | (capacity >= _LANE_CAPACITIES[0])
    least, most = _LANE_CAPACITIES[0], _LANE_CAPACITIES[-1]
    return np.where(known, capacity.clip(least, most), most)


def road_space(lane_capacity: Floats, share: Floats | float) -> Floats:
    """Return the cars that an AV counts for, where a share of the vehicles are AVs."""
    from scipy.interpolate import RegularGridInterpolator  # slow to load, and seldom needed

    factor = RegularGridInterpolator((_LANE_CAPACITIES, np.linspace(0, 1, 6)), np.array(_FACTORS))
    share = np.clip(share, 1e-6, 1.0)
    return np.asarray(1 - (1 - 1 / factor((lane_capacity, share))) / share)
