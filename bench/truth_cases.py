"""Synthetic series whose electric field is known, and what each method recovers of it."""

import os
import sys
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from sunvolt._arrays.fluxes import flux_totals
from sunvolt._arrays.yee import CentreField, EdgeField, vector_potential
from sunvolt._base.frames import FIELD, SIGHT, Array, Frame, Grid
from sunvolt._methods import inductive
from sunvolt._methods.catalogue import METHODS
from sunvolt._methods.step import Plans, Step
from sunvolt._series.open import source_of
from sunvolt._synthetic.catalogue import random_region
from sunvolt._synthetic.region import CADENCE, Truth

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "python"))
from support.carried import CarriedField, known_flows

ABOVE, OBLIQUE = (0.0, 0.0, 1.0), (0.43, 0.25, 0.8675)  # toward the observer; 30 degrees
#: No setting was chosen on these regions.
HELD_OUT = range(7000, 7008)
#: Of NOAA 11158: its core, and two crops whose borders cut through sunspots.
CROPS = np.s_[90:330, 190:580], np.s_[140:236, 330:426], np.s_[205:265, 325:425]


class Case(NamedTuple):
    b: Array  # G, as [time, component, y, x], at the 12-minute cadence
    v: Array  # km/s, likewise
    pixel: float  # km

    @classmethod
    def of(cls, states: Sequence[Truth], pixel: float) -> "Case":
        return cls(np.array([s.b for s in states]), np.array([s.v for s in states]), pixel)


class Conditions(NamedTuple):
    toward: tuple[float, float, float] = ABOVE
    noise: tuple[float, float, float] = (25, 25, 25)  # G
    stride: int = 1  # frames
    bias: Callable[[Array], Array] | None = None  # m/s, of |B|
    seed: int = 1


def shared() -> Path:
    if not (folder := os.environ.get("SUNVOLT_TEST_DATA")):
        raise SystemExit("set SUNVOLT_TEST_DATA to the folder of observations and references")
    return Path(folder)


@cache
def stored(name: str) -> Case:
    with np.load(shared() / "reference" / f"{name}.npz") as data:
        b, v = (np.stack([data[field + c] for c in "xyz"], 1).astype(float) for field in "bv")
        return Case(b, v, float(data["dx"]))


def regions() -> list[Case]:
    sources = (random_region(seed, frames=14) for seed in HELD_OUT)
    return [Case.of([each.truth(k) for k in range(14)], each.grid.dx) for each in sources]


def carried() -> list[Case]:
    series = source_of(shared() / "data" / "harp377-vector")
    frame, pixel = series.read(0, FIELD), series.grid.dx
    field = CarriedField(np.array([frame[name] for name in FIELD]), series.grid)
    times = CADENCE * (np.arange(6) - 2.5)
    return [
        Case.of([field.truth(motions, time, crop) for time in times], pixel)
        for crop in CROPS
        for motions in known_flows(pixel * (crop[1].stop - crop[1].start)).values()
    ]


def unit_noise(shape: tuple[int, ...], seed: int) -> Array:
    """Correlated between neighbours, as in the strong field of a SHARP."""
    drawn = gaussian_filter(np.random.default_rng(seed).normal(size=shape), 0.7, axes=(-2, -1))
    return drawn / drawn.std()


def observed(case: Case, seen: Conditions) -> list[tuple[Step, Truth]]:
    """Each inner frame's step, and its true state."""
    b, v = case.b[:: seen.stride], case.v[:: seen.stride]
    noisy = b + np.reshape(seen.noise, (3, 1, 1)) * unit_noise(b.shape, seen.seed)
    vlos = -1e3 * np.tensordot(seen.toward, v, (0, 1))
    vlos += 20 * any(seen.noise) * unit_noise(vlos.shape, seen.seed + 1)
    if seen.bias:
        vlos += seen.bias(np.linalg.norm(b, axis=1))
    sight = dict(zip(SIGHT, np.multiply.outer(seen.toward, np.ones(b.shape[2:])), strict=True))
    frames: list[Frame] = [
        {**dict(zip(FIELD, noisy[k], strict=True)), **sight, "vlos": vlos[k]} for k in range(len(b))
    ]
    plans = Plans(Grid(b.shape[2], b.shape[3], case.pixel, case.pixel))
    times = [k * seen.stride * CADENCE for k in range(3)]
    return [
        (Step(frames[k - 1 : k + 2], times, plans), Truth(b[k], v[k])) for k in range(1, len(b) - 1)
    ]


def true_rates(step: Step, truth: Truth) -> Array:
    """Of -V x B, under the step's own mask."""
    (bx, by, bz), grid = truth.b * step.masked.mask, step.grid
    e = CentreField(*1e3 * truth.e[:2] * step.masked.mask)
    a_p = vector_potential(bz, grid.dx, grid.dy)
    return np.array(flux_totals(e, CentreField(bx, by), a_p, grid))


def rates(step: Step, e: EdgeField | CentreField) -> Array:
    a_p = inductive.vector_potential(step)
    return np.array(flux_totals(e, step.masked.horizontal, a_p, step.grid))


def rate_curves(case: Case, names: Sequence[str], seen: Conditions) -> dict[str, Array]:
    """[frame, energy or helicity], for "truth" and each method. Omega and U fit the true energy."""
    rows, steps = [], observed(case, seen)
    while steps:
        step, truth = steps.pop(0)
        found = (rates(step, METHODS[name].evaluate(step)) for name in ("inductive", *names))
        rows.append([true_rates(step, truth), *found])
    true, base, *others = np.swapaxes(rows, 0, 1)
    curves = {"truth": true}
    for name, curve in zip(names, others, strict=True):
        if METHODS[name].parameter:
            curve = base + curve * (true - base)[:, 0].sum() / curve[:, 0].sum()
        curves[name] = curve
    return curves


def fractions(curves: dict[str, Array], name: str, parts: int = 2) -> Array:
    """[part of the series, energy or helicity], as shares of the truth."""
    pieces = np.array_split(np.arange(len(curves[name])), min(parts, len(curves[name])))
    return np.array([curves[name][k].sum(0) / curves["truth"][k].sum(0) for k in pieces])


def score(found: Sequence[Array]) -> float:
    return float(np.abs(np.concatenate(found) - 1).mean())
