"""Fitting running speeds, waits and delay to observed journeys and link speeds."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import sparse

from mixflow.calibration.baseline_solver import BaselineSolver
from mixflow.calibration.journeys import Journeys, read_journeys
from mixflow.calibration.link_speeds import LinkSpeeds, read_link_speeds
from mixflow.calibration.settings import CongestionSettings
from mixflow.calibration.time_factors import Times, best_factors
from mixflow.demand.facts import CongestionFit, TimesFit
from mixflow.demand.problem import Problem
from mixflow.errors import InputError, warn
from mixflow.model import Floats
from mixflow.network.layout import Layout
from mixflow.network.roads import Roads

Observed = Journeys | LinkSpeeds

_PEAK_SHARED, _NIGHT_SHARED = 0.05, 0.25
"""The correlation of the observations' errors. At night, many drivers speed."""
_PLAUSIBLE = (0.5, 2.0)
_REACHED = 1.25
_ROUNDS, _FULL_STEPS, _SETTLED, _GAP = 12, 4, 0.005, 1e-5


def read_observed(
    settings: CongestionSettings, roads: Roads, solver: BaselineSolver
) -> dict[str, Observed]:
    """Read the files that are given, and mark the rows that are `held_out` from the fit."""
    found: dict[str, Observed] = {}
    if settings.file:
        found["journey"] = read_journeys(settings, roads, solver.network(roads))
    if settings.speeds:
        found["link"] = read_link_speeds(settings.speeds, settings, roads)
    for table in (one.table for one in found.values()):
        both = table[["minutes", "night_minutes"]].dropna()
        if len(both) >= 3 and (both["night_minutes"] > 1.02 * both["minutes"]).mean() > 0.75:
            raise InputError(
                "Nearly all of the observed times are longer at night than in the peak. Check "
                "whether the two columns are swapped, or leave out that of the night."
            )
        # Rows for one place go together, or the fit would have seen what is held out.
        place = np.arange(len(table))
        if table.geometry.notna().all():
            place = pd.factorize(table.geometry.normalize().to_wkb())[0]
        order = np.random.default_rng(settings.seed).permutation(place.max() + 1)
        table["held_out"] = order[place] < int(settings.held_out * len(order))
    return found


def fit_travel_times(
    problem: Problem, observed: dict[str, Observed], solver: BaselineSolver
) -> Problem:
    """Find the factors in rounds, between which drivers choose their routes again."""
    roads, tables = problem.roads, [one.table for one in observed.values()]
    is_located = roads.links.crs is not None and roads.nodes.geometry.notna().all()
    middle = Layout(roads).middle if is_located else None
    costs = []
    for done in range(1, _ROUNDS + 1):
        solver.report("Fitting the times to what was observed", (done - 1) / _ROUNDS)
        solved = solver.solve(roads, problem.demand, _GAP)
        empty = solved.network.delay.time(0 * solved.time)
        costs.append(solved.social_cost)
        peak, night = ([one.paths(t) for one in observed.values()] for t in (solved.time, empty))
        times = [
            _to_fit(table, links, solved.flow * solved.time, in_peak=in_peak)
            for in_peak, paths in ((True, peak), (False, night))
            for table, links in zip(tables, paths, strict=True)
        ]
        factors, local = _factors_of(roads), roads.links["delay_scale"].to_numpy(float)
        wait = roads.links["signal_delay"].to_numpy(float)
        parts = np.column_stack([empty - wait, wait, (solved.time - empty) / local]) / factors
        best = best_factors([one for one in times if len(one.minutes)], parts, middle)
        # Later steps are shorter, since a route that flips to and fro would never settle.
        step = 1 / max(done - _FULL_STEPS + 1, 1)
        moves = [
            step * (new - np.log(old)) for new, old in zip(best, (factors, local), strict=True)
        ]
        if max(np.abs(moves[0]).max(), np.abs(moves[1]).max() / 4) < _SETTLED:
            break
        if done < _ROUNDS:
            roads = _with_factors(roads, factors * np.exp(moves[0]), local * np.exp(moves[1]))
    else:
        warn(
            "The fit to the observed times did not settle. Check them, and the level of the trips."
        )
    scored = {
        kind: _with_model(table.assign(kind=kind), by_day @ solved.time, at_night @ empty)
        for kind, table, by_day, at_night in zip(observed, tables, peak, night, strict=True)
    }
    fit = _scored(scored, factors).updated(local_delay=(local.min(), local.max()))
    roads = replace(roads, slowdown=roads.slowdown * costs[-1] / costs[0])
    _warn_if_far(fit)
    table = gpd.GeoDataFrame(pd.concat(scored.values(), ignore_index=True))
    _warn_of_nights(table[table["night_minutes"] > 0])
    if "link_id" in table:
        table["link_id"] = table["link_id"].fillna("")
    return replace(problem, roads=roads, times=table, facts=problem.facts.updated(congestion=fit))


def _to_fit(table: pd.DataFrame, links: sparse.csr_array, spent: Floats, *, in_peak: bool) -> Times:
    """Return the times of the peak or of the night that were observed and are not held out."""
    column, shared = ("minutes", _PEAK_SHARED) if in_peak else ("night_minutes", _NIGHT_SHARED)
    rows = np.flatnonzero((table[column] > 0) & ~table["held_out"])
    unseen = 1 - spent[np.unique(links[rows].indices)].sum() / (spent.sum() or 1.0)
    return Times(table[column].to_numpy(float)[rows], links[rows], in_peak, shared, unseen)


def _factors_of(roads: Roads) -> Floats:
    return np.array([roads.time_factor, roads.time_factor * roads.wait_factor, roads.delay_factor])


def _with_factors(roads: Roads, factors: Floats, local: Floats) -> Roads:
    """Return the roads with these factors in place of those that they have."""
    links, (running, waiting, delay) = roads.links.assign(delay_scale=local), factors.tolist()
    driving = (links["free_flow_time"] - links["signal_delay"]) * running / roads.time_factor
    links["signal_delay"] *= waiting / (roads.time_factor * roads.wait_factor)
    links["free_flow_time"] = driving + links["signal_delay"]
    return replace(
        roads, links=links, time_factor=running, wait_factor=waiting / running, delay_factor=delay
    )


def _with_model(table: gpd.GeoDataFrame, peak: Floats, night: Floats) -> gpd.GeoDataFrame:
    """Add the modelled times, and whether each is within 15%, or for a journey a minute."""
    table = table.assign(modelled=peak, modelled_night=night)
    if "kmh" in table:
        table["modelled_kmh"] = 0.06 * table["length_m"] / peak
    allowed = np.maximum(0.15 * table["minutes"], table["kind"] == "journey")
    return table.assign(met=(table["modelled"] - table["minutes"]).abs() <= allowed)


def _scored(tables: dict[str, gpd.GeoDataFrame], factors: Floats) -> CongestionFit:
    fits = {
        (kind, bool(held_out)): _times_fit(rows)
        for kind, table in tables.items()
        for held_out, rows in table[table["minutes"].notna()].groupby("held_out")
    }
    judged = fits.get(("journey", True)) or fits.get(("journey", False))
    return CongestionFit(
        delay_factor=factors[2],
        speed_factor=1 / factors[0],
        wait_factor=factors[1],
        journeys=len(tables["journey"]) if judged else None,
        journeys_met=judged.met if judged else None,
        journeys_used=fits.get(("journey", False)),
        journeys_held_out=fits.get(("journey", True)),
        speeds_used=fits.get(("link", False)),
        speeds_held_out=fits.get(("link", True)),
    )


def _times_fit(rows: pd.DataFrame) -> TimesFit:
    seen, off = rows["minutes"], rows["modelled"] - rows["minutes"]
    return TimesFit(
        count=len(rows),
        ratio=rows["modelled"].sum() / seen.sum(),
        rmse_percent=100 * np.sqrt((off**2).mean()) / seen.mean(),
        met=rows["met"].mean(),
    )


def _warn_if_far(fit: CongestionFit) -> None:
    named = {
        "running speeds": fit.speed_factor,
        "waits": fit.wait_factor,
        "delay": fit.delay_factor,
    }
    for name, factor in named.items():
        if factor and not _PLAUSIBLE[0] <= factor <= _PLAUSIBLE[1]:
            warn(
                f"The observed times need {factor:.2f} times the usual {name}. More likely their "
                "unit, the level of the trips or the capacities are off: check them with counts."
            )
    most = fit.delay_factor * (fit.local_delay or (1.0, 1.0))[1]
    if fit.delay_factor <= _PLAUSIBLE[1] < round(most, 1):
        warn(f"In some places, the observed times need {most:.1f} times the usual delay.")
    for name, used in (("journeys", fit.journeys_used), ("link speeds", fit.speeds_used)):
        if used and abs(np.log(used.ratio)) > np.log(_REACHED):
            warn(
                f"The fit did not reach the observed {name}: the model takes {used.ratio:.0%} of "
                "their time. Check their unit, and look in the layer of times for rows far off."
            )


def _warn_of_nights(rows: pd.DataFrame) -> None:
    ratio = rows["modelled_night"].sum() / rows["night_minutes"].sum() if len(rows) else 1.0
    if abs(np.log(ratio)) > np.log(_REACHED):
        warn(
            f"The fit did not reach the times at night: the model takes {ratio:.0%} of them. So "
            "its delay in the peak is off too. Check the level of the trips, and the capacities."
        )
