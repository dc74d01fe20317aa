"""frames (read, flips removed) -> windows -> a worker (threads or Dask) -> sinks.

A job says which frames each row of its result needs, and how to compute a row from them. A row
depends on nothing else, so the pipeline can leave out the rows that are done, and compute the rest
anywhere. It stores with each row the notes that arose on the way.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, NamedTuple, Protocol

from sunvolt._base.digest import digest
from sunvolt._base.frames import CleanFrame, Source
from sunvolt._base.notes import Note, collecting_notes
from sunvolt._base.progress import progress_bar
from sunvolt._base.threads import MOST_FRAMES_AT_ONCE, FramePool
from sunvolt._diagnostics.plausibility import change_notes, frame_notes
from sunvolt._pipeline.cluster import Cluster, open_cluster
from sunvolt._pipeline.flips import FlipRemover, PackedFlips, cleaned

MOST_ROWS_IN_BLOCK = 32
MOST_BYTES_IN_BLOCK = 200e6  # which travel back to the caller

#: One row: for each sink that has it, the values of its variables.
Values = Mapping[str, Mapping[str, Any]]


class Row(NamedTuple):
    number: int
    values: Values
    notes: Sequence[Note]


class Sinks(Protocol):
    """Where rows go. It also keeps the answers of flip removal, by frame."""

    @property
    def flips(self) -> Mapping[int, PackedFlips]: ...
    @property
    def row_bytes(self) -> float: ...
    def missing(self) -> list[int]: ...
    def write(self, index: int, values: Values, notes: Sequence[Note]) -> None: ...
    def record_flips(self, index: int, flips: PackedFlips) -> None: ...


@dataclass(frozen=True)
class Machines:
    """What a job may compute on."""

    threads: int
    workers: int | None = None
    scheduler: Any = None
    progress: bool = False

    def kernel_threads(self, rows: int) -> int:
        """Threads that rows side by side leave over go to the kernels."""
        if self.workers is not None or self.scheduler is not None:
            return 1
        return self.threads // min(self.threads, MOST_FRAMES_AT_ONCE, rows)


class _Ready(NamedTuple):
    """A frame that waits for its windows."""

    number: int
    prepared: Any
    notes: Sequence[Note]
    change_notes: Sequence[Note]  # since the frame before


@dataclass(frozen=True)
class Pipeline:
    source: Source  # with a fingerprint for each frame
    variables: Sequence[str]  # to read
    flips: int  # the longest flip to remove
    #: For each row, by the number of its frame: the frames that it needs. They never move back.
    windows: Mapping[int, range]
    work: Callable[[int, Sequence[Any]], Values]
    #: All else that the rows depend on, as JSON.
    recipe: Any
    #: Done once for each frame. Windows hold what it returns.
    prepare: Callable[[CleanFrame], Any] = lambda frame: frame

    @cached_property
    def remover(self) -> FlipRemover:
        return FlipRemover(self.source, self.flips)

    def keys(self) -> dict[int, str]:
        """For each row, a digest of everything that its values depend on."""
        recipe, flips = digest(self.recipe, list(self.variables)), self.remover.keys()
        frames = [
            (stamp.time, stamp.fingerprint, flips.get(index))
            for index, stamp in enumerate(self.source.stamps)
        ]
        return {
            index: digest(recipe, index - window.start, frames[window.start : window.stop])
            for index, window in self.windows.items()
        }

    def run(self, sinks: Sinks, machines: Machines, label: str) -> None:
        """Compute and store the rows that the sinks lack."""
        if not (missing := sinks.missing()):
            return
        if done := len(self.windows) - len(missing):
            label += f" ({done} already done)"
        with (
            open_cluster(machines.workers, machines.scheduler) as cluster,
            FramePool(machines.threads) as pool,
            progress_bar(label, len(missing), machines.progress) as bar,
        ):
            if cluster:
                rows = self._rows_on(cluster, missing, sinks)
            else:
                rows = self._rows(missing, pool, sinks.flips, sinks.record_flips)
            for row in rows:
                sinks.write(*row)
                bar.update()

    def _frames_of(self, indices: Iterable[int]) -> set[int]:
        return {frame for index in indices for frame in self.windows[index]}

    def _rows(
        self,
        indices: Sequence[int],
        pool: FramePool,
        flips: Mapping[int, PackedFlips],
        record: Callable[[int, PackedFlips], None] | None = None,
    ) -> Iterator[Row]:
        frames = self.remover.decide(self._frames_of(indices), self.variables, pool, flips, record)
        ready = pool.map(self._ready, pairwise(chain([(None, None)], frames)), busy=True)
        return pool.map(self._row, self._in_windows(indices, ready))

    def _ready(self, pair: tuple[Any, Any]) -> _Ready:
        (before, _), decided = pair
        frame = cleaned(*decided)
        notes = [*frame.notes, *frame_notes(self.source, frame.number, frame.observed)]
        changes = []
        if before and before.number == frame.number - 1:
            changes = change_notes(self.source, frame.number, before.observed, frame.observed)
        return _Ready(frame.number, self.prepare(frame), notes, changes)

    def _in_windows(
        self, indices: Sequence[int], frames: Iterator[_Ready]
    ) -> Iterator[tuple[int, list[_Ready]]]:
        held: list[_Ready] = []
        for index in indices:
            window = self.windows[index]
            held = [frame for frame in held if frame.number in window]
            held += [next(frames) for _ in range(len(window) - len(held))]
            yield index, held

    def _row(self, task: tuple[int, list[_Ready]]) -> Row:
        index, window = task
        with collecting_notes() as notes:
            values = self.work(index, [frame.prepared for frame in window])
        read = [note for frame in window for note in frame.notes]
        changes = [note for frame in window[1:] for note in frame.change_notes]
        return Row(index, values, [*read, *changes, *notes])

    def _rows_on(self, cluster: Cluster, indices: Sequence[int], sinks: Sinks) -> Iterator[Row]:
        """Blocks of rows run side by side. Only the search for flips goes from one to the next."""
        shared = cluster.share(self)
        fair_share = -(-len(indices) // (4 * cluster.slots()))
        size = max(1, min(MOST_ROWS_IN_BLOCK, fair_share, MOST_BYTES_IN_BLOCK // sinks.row_bytes))

        def known(frames: Iterable[int]) -> dict[int, PackedFlips]:
            return {index: sinks.flips[index] for index in frames if index in sinks.flips}

        def calls() -> Iterator[tuple[Any, ...]]:
            for block in _blocks(indices, int(size)):
                undecided = sorted(self.remover.undecided(self._frames_of(block), sinks.flips))
                for part in _blocks(undecided, MOST_ROWS_IN_BLOCK):
                    earlier = known(range(part[0] - self.flips, part[-1]))
                    found = cluster.submit(_find_flips, shared, part, earlier, priority=1).result()
                    for index, flips in found.items():
                        sinks.record_flips(index, flips)
                yield shared, block, known(self._frames_of(block))

        return chain.from_iterable(cluster.map(_compute_block, calls()))


def _blocks(indices: Sequence[int], size: int) -> Iterator[Sequence[int]]:
    return (indices[start : start + size] for start in range(0, len(indices), size))


def _find_flips(
    pipeline: Pipeline, frames: Sequence[int], known: Mapping[int, PackedFlips]
) -> dict[int, PackedFlips]:
    return pipeline.remover.scan(frames, known)


def _compute_block(
    pipeline: Pipeline, indices: Sequence[int], flips: Mapping[int, PackedFlips]
) -> list[Row]:
    with FramePool(1) as pool:
        return list(pipeline._rows(indices, pool, flips))
