"""The figure of the budgets."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sunvolt._budget.quantities import WINDING, Quantity
from sunvolt._budget.table import TRUTH, Curves
from sunvolt._output.style import Panel, colour_of, literal, method_label, new_figure, scaled_unit
from sunvolt._output.summary import heading

if TYPE_CHECKING:
    from astropy.table import QTable
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def budget_figure(budget: QTable) -> Figure:
    curves = Curves(budget)
    quantities = curves.quantities + [WINDING] * bool(curves.with_truth(WINDING))
    count = len(quantities)
    layout = "none" if curves.only_rates else "constrained"
    figure, (row,) = new_figure(heading(budget), 1, count, (4 + 3.8 * count, 4.8), layout)
    draw = _draw_rates if curves.only_rates else _draw_curves
    for axes, quantity in zip(row, quantities, strict=True):
        draw(axes, curves, quantity)
    if curves.only_rates:
        _name_bars(figure, curves)
    else:
        row[0].legend(frameon=False)
    return figure


def _draw_curves(axes: Axes, curves: Curves, quantity: Quantity) -> None:
    methods = [method for method in curves.methods if curves.has(quantity, method)]
    totals = {method: curves.values(quantity, method) for method in methods}
    panel = Panel(axes, curves.table, quantity, totals.values())
    # Earlier curves are wider, so that each shows beneath one that fits it.
    widths = 1.4 + 0.45 * np.arange(len(totals))[::-1]
    for (method, values), width in zip(totals.items(), widths, strict=True):
        colour = colour_of(method, curves)
        panel.line(values, color=colour, linewidth=width, label=method_label(method, curves))
        if (error := curves.errors(quantity, method)) is not None:
            panel.band(values - error, values + error, colour)
    reference = curves.meta["reference"] or {"range": (0, 0)}
    first, last = reference["range"]
    if 0 < last - first < panel.elapsed[-1] - 1:
        axes.axvspan(*panel.place([first, last]), color="0.93", zorder=0, label="fitted range")
    if curves.has(quantity, TRUTH):
        panel.line(curves.values(quantity, TRUTH), color="black", linestyle=":", label="truth")
    if points := reference.get(quantity.name):
        axes.plot(
            panel.place(points["elapsed"]),
            np.array(points["values"]) / panel.scale,
            "ko" if len(points["values"]) < 30 else "k:",
            label=f"reference: {literal(reference['name'])}",
        )


def _draw_rates(axes: Axes, curves: Curves, quantity: Quantity) -> None:
    """One frame gives no curve, so its rates are bars. A method has the same row in all axes."""
    methods = [method for method in curves.methods if curves.has(quantity, method)]
    rates = np.ravel([curves.values(quantity, method, rate=True) for method in methods])
    errors = [curves.errors(quantity, method, rate=True) for method in methods]
    scale, unit = scaled_unit([rates], f"{quantity.unit}/s")
    bars = axes.barh(
        [curves.methods.index(method) for method in methods],
        rates / scale,
        xerr=None if errors[0] is None else np.ravel(np.array(errors)) / scale,
        color=[colour_of(method, curves) for method in methods],
    )
    axes.bar_label(bars, fmt="%.3g", padding=3)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_xlabel(f"{quantity.words.capitalize()} rate [{unit}]")
    axes.set_yticks([])
    axes.set_ylim(len(curves.methods) - 0.4, -0.6)
    axes.locator_params("x", nbins=5)
    axes.use_sticky_edges = False
    axes.margins(x=0.2)


def _name_bars(figure: Figure, curves: Curves) -> None:
    """Only the names need measuring, and a layout engine would double the time of drawing."""
    names = [method_label(method, curves).replace(", ", "\n") for method in curves.methods]
    figure.axes[0].set_yticks(range(len(names)), names)
    widest = max(label.get_window_extent().width for label in figure.axes[0].get_yticklabels())
    left = min(widest / figure.bbox.width + 0.025, 0.5)
    figure.subplots_adjust(left=left, right=0.985, bottom=0.12, top=0.89, wspace=0.08)
