"""Curves against time, as the data that charts.js draws."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from math import floor, log10
from typing import Any, Literal, NamedTuple

import numpy as np

from sunvolt._base.frames import Array
from sunvolt._base.units import unit_text
from sunvolt._output.report.markup import Html, script_data, tag

TINTS = ("#0072B2", "#D55E00", "#009E73")  # for curves that are not methods


class Curve(NamedTuple):
    name: str
    colour: str
    values: Array
    error: Array | None = None
    style: Literal["line", "dashes", "points"] = "line"
    times: Array | None = None  # if they are not those of the inverted frames


def power_for(arrays: Iterable[Any]) -> int:
    """The power of ten to take out of some numbers: none if they are of an everyday size."""
    largest = max(np.abs(each).max(initial=0, where=np.isfinite(each)) for each in arrays)
    return 0 if largest == 0 or 1e-2 <= largest < 1e5 else floor(log10(largest))


def chart(title: str, unit: str, curves: Sequence[Curve], logarithmic: bool = False) -> Html:
    power = 0 if logarithmic else power_for(curve.values for curve in curves)

    def packed(values: Array | None) -> str | None:
        if values is None:
            return None
        return b64encode((values / 10.0**power).astype("<f4").tobytes()).decode()

    described = [
        {
            **curve._asdict(),
            "values": packed(curve.values),
            "error": packed(curve.error),
            "times": None if curve.times is None else curve.times.tolist(),
        }
        for curve in curves
    ]
    return tag(
        "figure",
        tag("figcaption", title, " ", tag("span", unit_text(unit, power), class_="unit")),
        script_data({"curves": described, "logarithmic": logarithmic}, "curves"),
        class_="chart",
    )


def side_by_side(charts: Iterable[Html]) -> Html:
    return tag("div", *charts, class_="charts")
