"""Flip removal on a stream of frames.

Whether a pixel is flipped depends on the answers for the R frames before, so the answers must be
found in time order. They are all the state there is: given them, any frame can be cleaned on its
own, which is what lets a run resume, grow, and be split among machines.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from itertools import starmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sunvolt import _core
from sunvolt._arrays.flips import Azimuths, Flips, apply_flips, azimuths, find_flips
from sunvolt._base.cadence import stretches, times_of
from sunvolt._base.digest import digest
from sunvolt._base.frames import CleanFrame, Source
from sunvolt._base.notes import collecting_notes
from sunvolt._base.threads import FramePool

PackedFlips = NDArray[np.uint8]  # eight pixels to the byte

_HORIZONTAL = ("bx", "by")


class FlipRemover:
    """Cleans the frames of one source."""

    def __init__(self, source: Source, radius: int) -> None:
        self.source, self.radius = source, radius
        unbroken = stretches(times_of(source)) if radius and "bx" in source.variables else []
        #: The frames that are examined: those with `radius` others on each side, and no gap.
        self.examined = {index for stretch in unbroken for index in stretch[radius:-radius]}

    def keys(self) -> dict[int, str]:
        """For each examined frame, a digest of all that its answer depends on."""
        frames = [(stamp.time, stamp.fingerprint) for stamp in self.source.stamps]
        recipe = digest(_core.version, dict(self.source.settings))
        keys: dict[int, str] = {}
        for index in sorted(self.examined):
            around = frames[index - self.radius : index + self.radius + 1]
            keys[index] = digest(keys.get(index - 1, recipe), around)
        return keys

    def frames(
        self, wanted: Iterable[int], names: Collection[str], known: Mapping[int, PackedFlips]
    ) -> Iterator[CleanFrame]:
        """The wanted frames in time order, on this thread."""
        return starmap(cleaned, self.decide(set(wanted), names, FramePool(1), known, None))

    def scan(
        self, wanted: Iterable[int], known: Mapping[int, PackedFlips]
    ) -> dict[int, PackedFlips]:
        """The answers that the wanted frames need, beyond those `known`."""
        found: dict[int, PackedFlips] = {}
        undecided = self.undecided(set(wanted), known)
        for _ in self.decide(undecided, _HORIZONTAL, FramePool(1), known, found.__setitem__):
            pass
        return found

    def undecided(self, wanted: set[int], known: Collection[int]) -> set[int]:
        """The frames whose answers are not known, and that the wanted ones depend on."""
        undecided, needed = set(), set(wanted)
        for index in range(max(wanted, default=0), -1, -1):
            if index in needed and index in self.examined and index not in known:
                undecided.add(index)
                needed.update(range(index - self.radius, index))
        return undecided

    def decide(
        self,
        wanted: set[int],
        names: Collection[str],
        pool: FramePool,
        known: Mapping[int, PackedFlips],
        record: Callable[[int, PackedFlips], None] | None,
    ) -> Iterator[tuple[CleanFrame, Flips | None]]:
        """The wanted frames in time order, with the maps `names` as read, and their flips.

        Answers in `known` are not worked out again, and `record` is told of each new one.
        """
        radius, shape = self.radius, self.source.grid.shape
        undecided = self.undecided(wanted, known)
        context = {index + offset for index in undecided for offset in range(-radius, radius + 1)}

        def read(index: int) -> tuple[CleanFrame, Azimuths | None]:
            with collecting_notes() as notes:
                maps = self.source.read(index, names if index in wanted else _HORIZONTAL)
            directions = azimuths(maps["bx"], maps["by"]) if index in context else None
            return CleanFrame(index, maps, maps, notes=notes), directions

        reads = pool.map(read, sorted(wanted | context), busy=bool(undecided))
        waiting: dict[int, CleanFrame] = {}
        observed: dict[int, Any] = {}
        answers: dict[int, Flips] = {}

        def flips_of(index: int) -> Flips:
            if index not in self.examined:
                return np.zeros(shape, bool)
            if index not in answers:
                bits = np.unpackbits(known[index], count=shape[0] * shape[1])
                answers[index] = bits.view(bool).reshape(shape)
            return answers[index]

        for index in sorted(wanted | undecided):
            reach = radius if index in undecided else 0
            while index + reach not in observed:
                frame, directions = next(reads)
                observed[frame.number] = directions
                if frame.number in wanted:
                    waiting[frame.number] = frame
            if index in undecided:
                answers[index] = find_flips(
                    [observed[k] for k in range(index - radius, index + radius + 1)],
                    [flips_of(k) for k in range(index - radius, index)],
                )
                if record:
                    record(index, np.packbits(answers[index]))
            if index in wanted:
                yield waiting.pop(index), flips_of(index) if index in self.examined else None
            for held in (observed, answers):
                for past in [k for k in held if k <= index - radius]:
                    del held[past]


def cleaned(raw: CleanFrame, flips: Flips | None) -> CleanFrame:
    if flips is None or not (count := int(np.count_nonzero(flips))):
        return raw
    bx, by = apply_flips(raw.maps["bx"], raw.maps["by"], flips)
    return raw._replace(maps={**raw.maps, "bx": bx, "by": by}, flipped=count)
