"""Work on frames in parallel, in order, and only a little ahead of the consumer."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any, Self, TypeVar

from sunvolt import _core

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

#: Each frame in flight holds its own arrays, so threads beyond these go to the kernels instead.
MOST_FRAMES_AT_ONCE = 8


@contextmanager
def recycling_memory() -> Iterator[None]:
    """Within this, the thread's new arrays take the memory of freed ones, which is much faster."""
    before = _core.memory.start_recycling()
    try:
        yield
    finally:
        _core.memory.stop_recycling(before)


def results_in_order(futures: Iterable[Any], ahead: Callable[[], int]) -> Iterator[Any]:
    """The results of lazily submitted work, with no more than `ahead()` of it waiting."""
    waiting: deque[Any] = deque()
    try:
        for future in futures:
            waiting.append(future)
            while len(waiting) > ahead():
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


class FramePool:
    """Threads that each work on a frame of their own. With one thread, the caller does the work."""

    def __init__(self, threads: int) -> None:
        self.size = min(threads, MOST_FRAMES_AT_ONCE)
        self._executor = ThreadPoolExecutor(self.size) if self.size > 1 else None

    def __enter__(self) -> Self:
        self._cleanup = ExitStack()
        self._cleanup.enter_context(recycling_memory())
        if self._executor:
            self._cleanup.callback(self._executor.shutdown, cancel_futures=True)
        return self

    def __exit__(self, *_: Any) -> None:
        self._cleanup.close()

    def map(
        self, work: Callable[[Item], Outcome], items: Iterable[Item], busy: bool = False
    ) -> Iterator[Outcome]:
        """Like the built-in `map`, and as lazy but for one item per thread.

        If other work keeps the pool `busy`, it is one item fewer, which saves that item's memory.
        """
        if self._executor is None:
            return map(work, items)
        submit, work = self._executor.submit, recycling_memory()(work)
        return results_in_order((submit(work, item) for item in items), lambda: self.size - busy)
