"""What all figures share: colours, labels, and axes for a budget against time."""

from __future__ import annotations

from collections.abc import Iterable
from math import floor, log10
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sunvolt._base.frames import Array
from sunvolt._base.units import unit_text
from sunvolt._budget.quantities import Quantity
from sunvolt._budget.table import TRUTH, Curves
from sunvolt._methods.catalogue import METHODS
from sunvolt._methods.method import Method
from sunvolt._storage.atomic import atomic_path

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: Colours that most colour-blind readers can tell apart, in the order of the methods.
_PALETTE = (
    *("#0072B2", "#009E73", "#E69F00", "#AA3377", "#D55E00", "#56B4E9"),
    *("#6A3D9A", "#8C6D31", "#999933", "#44AA99", "#661100"),
)
_OTHER_COLOURS = ("#555555", "#CC6677", "#117733", "#332288")  # for users' own assumptions
INK = "#1c2430"
_LONGEST_LABEL = 40  # characters


def colour_of(method: Method, curves: Curves) -> str:
    if method == TRUTH:
        return INK
    if method.name in METHODS:
        return _PALETTE[list(METHODS).index(method.name) % len(_PALETTE)]
    others = [each for each in curves.methods if each.name not in METHODS]
    return _OTHER_COLOURS[others.index(method) % len(_OTHER_COLOURS)]


def literal(text: str) -> str:
    """Users' text, which matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


def save_figure(figure: Figure, path: Path) -> None:
    with atomic_path(path) as partial:
        figure.savefig(partial, format="png", dpi=130, pil_kwargs={"compress_level": 2})


class Panel:
    """Axes for a quantity against the times of a table."""

    def __init__(
        self, axes: Axes, budget: Any, quantity: Quantity, curves: Iterable[Array]
    ) -> None:
        import matplotlib.dates

        time = budget["time"]
        self.axes, self._dated = axes, hasattr(time, "datetime64")
        self._start = time[0].datetime64 if self._dated else time[0].to_value("s")
        self.elapsed = (time - time[0]).to_value("s")
        self.x = self.place(self.elapsed)
        self.scale, unit = scaled_unit(curves, quantity.unit)
        axes.set_ylabel(f"Injected {quantity.words} [{unit}]")
        axes.set_xlabel("Time (TAI)" if self._dated else "Time [h]")
        axes.grid(alpha=0.25)
        axes.margins(x=0.01)
        if self._dated:
            locator = matplotlib.dates.AutoDateLocator(minticks=3, maxticks=8)
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(locator))
        for event in budget.meta.get("events", ()):
            self._mark(event["elapsed"], event["label"])

    def _mark(self, elapsed: float, label: str) -> None:
        x = self.place(elapsed)
        self.axes.axvline(x, color="0.45", linewidth=0.8, linestyle="--", zorder=1)
        self.axes.annotate(
            literal("".join(filter(str.isprintable, label))[:_LONGEST_LABEL]),
            (x, 0.99),
            xycoords=self.axes.get_xaxis_transform(),
            rotation=90,
            ha="right",
            va="top",
            color="0.3",
            fontsize="small",
        )

    def place(self, elapsed: Any) -> Any:
        """Where seconds since the first row lie on the axis."""
        if self._dated:
            return self._start + np.round(np.asarray(elapsed) * 1e3).astype("timedelta64[ms]")
        return (self._start + np.asarray(elapsed)) / 3600

    def line(self, values: Array, **style: Any) -> None:
        self.axes.plot(self.x, values / self.scale, **style)

    def band(self, low: Array, high: Array, colour: str) -> None:
        self.axes.fill_between(
            self.x, low / self.scale, high / self.scale, color=colour, alpha=0.22, linewidth=0
        )


def scaled_unit(curves: Iterable[Array], unit: str) -> tuple[float, str]:
    largest = max(float(np.abs(curve).max()) for curve in curves)
    power = floor(log10(largest)) if 0 < largest < np.inf else 0
    return 10.0**power, unit_text(unit, power)


def method_label(method: Method, curves: Curves) -> str:
    values = [
        f"{parameter.symbol.replace('Omega', 'Ω')} = " + parameter.text(f"{entry['value']:.3g}")
        for parameter, entry in curves.parameters(method).items()
    ]
    return ", ".join([method.name, *values])


def new_figure(
    title: str, rows: int, columns: int, size: tuple[float, float], layout: Any = "constrained"
) -> tuple[Figure, Any]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, layout=layout)
    figure.suptitle(literal(title).replace(": ", ":\n", 1) if size[0] < 10 else literal(title))
    return figure, figure.subplots(rows, columns, squeeze=False)
