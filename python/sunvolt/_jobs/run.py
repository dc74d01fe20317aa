"""The course of a run: from its plan to the files in its folder."""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunvolt._base.columns import Column
from sunvolt._base.threads import FramePool
from sunvolt._budget.events import mark_events
from sunvolt._budget.fit import Estimates
from sunvolt._budget.maps import preview_factor
from sunvolt._budget.measurement import Measurement
from sunvolt._budget.rates import Rates, mixed, mixture
from sunvolt._budget.table import budget_table
from sunvolt._budget.variables import stored_columns
from sunvolt._jobs.plan import Plan
from sunvolt._output.figure import budget_figure
from sunvolt._output.report import write_report
from sunvolt._output.report.page import MOST_BYTES
from sunvolt._output.result import open_result
from sunvolt._output.style import save_figure
from sunvolt._pipeline.pipeline import Machines
from sunvolt._storage import run_folder
from sunvolt._storage.netcdf import RowFile
from sunvolt._storage.outputs import refuse_to_replace_input
from sunvolt._storage.run_folder import (
    BUDGET,
    FIELDS,
    FIGURE,
    FLIPS,
    FRAMES,
    PREVIEWS,
    REPORT,
    RunLayouts,
)
from sunvolt._storage.sinks import Sink, Sinks
from sunvolt._storage.workspace import Workspace
from sunvolt._tables.events import Events

if TYPE_CHECKING:
    from astropy.table import QTable

_TO_WRITE_LESS = (
    "store fewer maps: --save none keeps the budgets only, --save-every N keeps the maps of every "
    "Nth frame, and --single-precision halves them"
)


def execute(
    plan: Plan,
    folder: Path,
    machines: Machines,
    overwrite: bool,
    *,
    for_people: bool = True,  # A temporary folder needs no figure and no report.
    more_columns: Mapping[str, Any] | None = None,
) -> QTable:
    for name in (FRAMES, FIELDS):
        refuse_to_replace_input(folder / name, plan.source.files())
    with (workspace := Workspace.in_folder(folder)).locked():
        earlier = {} if overwrite else run_folder.earlier_settings(folder)
        plan = plan.with_window(earlier, machines.threads)
        if not overwrite:
            run_folder.require_continuable(folder, plan.source, plan.settings())
        pipeline, worker = plan.pipeline(machines, previewed=run_folder.previewed(plan.inverted))
        sinks = Sinks(workspace, pipeline, run_sinks(plan, worker, folder), folder / FLIPS)
        if not overwrite and _is_finished(folder, sinks):
            if plan.source.opened_with:  # The input may have moved.
                run_folder.remember_input(folder, plan.source)
            return _finished_budget(workspace, plan.options.events)
        with sinks.opened(not overwrite, _TO_WRITE_LESS, MOST_BYTES):
            pipeline.run(sinks, machines, "Inverting")

        rates = Rates(*run_folder.read_numbers(sinks.main.partial))
        estimates, goal, fit_notes = plan.calibration.apply(rates)
        story = {**plan.story(rates, sinks.notes(), fit_notes), "identity": sinks.main.identity}
        budget = budget_table(rates, plan.methods, estimates, goal, story)
        budget.update(more_columns or {})
        if worker.maps:
            _apply_parameters(sinks.files["fields"].partial, worker, estimates, machines.threads)
        _publish(workspace, sinks, budget, for_people)
        run_folder.remember_input(folder, plan.source)
    return budget


def run_sinks(plan: Plan, worker: Measurement, folder: Path) -> dict[str, Sink]:
    layouts = RunLayouts(plan.source, plan.settings(), folder)
    factor = preview_factor(plan.source.grid)
    sinks = {
        "frames": layouts.frames(worker.number_columns(), worker.sizes),
        "previews": layouts.previews(stored_columns(worker.previews), factor),
    }
    if worker.maps:
        sinks["fields"] = layouts.fields(
            stored_columns(worker.maps) | _fitted_columns(worker), plan.options.save_every
        )
    return sinks


def _is_finished(folder: Path, sinks: Sinks) -> bool:
    names = [BUDGET, FIGURE, REPORT, *([FIELDS] if "fields" in sinks.files else [])]
    return all((folder / name).exists() for name in names) and sinks.main.is_at(folder / FRAMES)


def _fitted_columns(worker: Measurement) -> dict[str, Column]:
    """The maps that depend on Omega and U, and those two themselves."""
    maps = worker.maps.items()
    columns = {key.name: key.labelled(column) for key, (column, _) in maps if key.per_unit}
    for parameter in filter(None, (method.parameter for method in worker.methods)):
        columns[parameter.key] = Column((), parameter.unit_words, parameter.symbol)
    return columns


def _apply_parameters(path: Path, worker: Measurement, estimates: Estimates, threads: int) -> None:
    """Fill in `_fitted_columns`. Repeating this does no harm."""
    values = {method: estimate.value for method, estimate in estimates.items()}
    keys = [key for key in worker.maps if key.method in values]

    def fill(row: int) -> None:
        stored = cache(file.reader(row))  # All the methods add to the same inductive field.
        for key in keys:
            assert key.method
            file.write(key.name, row, mixed(key.quantity, mixture(key.method, values), stored))

    with RowFile(path) as file, FramePool(threads) as pool:
        for method, value in values.items():
            assert method.parameter
            file.write(method.parameter.key, None, value)
        for _ in pool.map(fill, range(file.shape("time")[0])):
            pass


def _finished_budget(workspace: Workspace, events: Events | None) -> QTable:
    """Other events are no other result: only what shows them is written again."""
    folder = workspace.target
    budget = open_result(folder).budget
    earlier = deepcopy(budget.meta)
    if events:
        mark_events(budget.meta, events, Rates(*run_folder.read_numbers(folder / FRAMES)))
    if budget.meta != earlier:
        with workspace.staging() as staging:
            _write_results(budget, staging, folder / FRAMES, folder / PREVIEWS)
            workspace.publish({staging / name: folder / name for name in (FIGURE, REPORT, BUDGET)})
    return budget


def _write_results(budget: QTable, folder: Path, frames: Path, previews: Path | None) -> list[str]:
    """Returns the names of the files. Without `previews` there is only the table."""
    budget.write(folder / BUDGET, format="ascii.ecsv")
    if previews is None:
        return [BUDGET]
    save_figure(budget_figure(budget), folder / FIGURE)
    write_report(folder / REPORT, budget, frames, previews)
    return [FIGURE, REPORT, BUDGET]


def _publish(workspace: Workspace, sinks: Sinks, budget: QTable, for_people: bool) -> None:
    folder, previews = workspace.target, sinks.files["previews"].partial if for_people else None
    with workspace.staging() as staging:
        names = _write_results(budget, staging, sinks.main.partial, previews)
        for stale in [BUDGET] if "fields" in sinks.files else [BUDGET, FIELDS]:
            (folder / stale).unlink(missing_ok=True)
        workspace.publish(sinks.finish() | {staging / name: folder / name for name in names})
