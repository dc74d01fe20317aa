"""Maps of a known electric field beside those of the methods."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from sunvolt._arrays.yee import EdgeField, to_centres
from sunvolt._base.frames import Array
from sunvolt._output.style import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def comparison_figure(frame: Any, truth: Array, methods: Sequence[str]) -> Figure:
    """`frame` is one time of fields.nc, and `truth` is Ex and Ey at the centres, in V/cm."""
    fields = {"truth": truth * frame["mask"].to_numpy()}
    for method in methods:
        ex, ey = (frame[f"{name}_{method}"].to_numpy() for name in ("ex", "ey"))
        fields[method] = np.array(
            (ex, ey) if ex.shape == ey.shape else to_centres(EdgeField(ex, ey))
        )

    title = f"Synthetic region at {frame['time'].item() / 3600:.1f} h; contours: Bz = ±300 G"
    figure, grid = new_figure(title, 2, len(fields), (2.9 * len(fields) + 1, 5.4))
    x, y, limit = frame["x"] / 1e3, frame["y"] / 1e3, np.abs(fields["truth"]).max()
    for (name, field), column in zip(fields.items(), grid.T, strict=True):
        column[0].set_title(name)
        column[1].set_xlabel("x [Mm]")
        for axes, component in zip(column, field, strict=True):
            mesh = axes.pcolormesh(x, y, component, cmap="RdBu_r", vmin=-limit, vmax=limit)
            axes.contour(x, y, frame["bz"], [-300, 300], colors="black", linewidths=0.4)
            axes.set_aspect("equal")
            axes.label_outer()
    for row, name in zip(grid, ("$E_x$", "$E_y$"), strict=True):
        row[0].set_ylabel("y [Mm]")
        figure.colorbar(mesh, ax=row, label=f"{name} [V/cm]", shrink=0.85, pad=0.01)
    return figure
