"""What runs in Spark's Python workers."""

import functools
import hashlib
import os
import pickle
import warnings
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import pyarrow as pa

from kwsearch import Searcher, SearchWarning, _native, _restore

# A worker keeps so many searchers between tasks.
_KEPT = 4
_NO_END = 2**64 - 1


class Shipped:
    """A searcher on its way to the workers, each of which builds it once.

    It travels with the function that uses it, since Spark Connect has no broadcasts.
    """

    def __init__(self, searcher: Searcher) -> None:
        record = searcher.__reduce__()[1][0]
        # Spark gives each task one core.
        record["options"]["threads"] = 1
        self._record = pickle.dumps(record)
        self._digest = hashlib.sha256(self._record).digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Shipped) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    @property
    def searcher(self) -> Searcher:
        return _build(self)


@functools.lru_cache(_KEPT)
def _build(shipped: Shipped) -> Searcher:
    return _restore(pickle.loads(shipped._record))


def counts_as_batch(counts: Iterable[Iterable[tuple[int, int]]]) -> pa.RecordBatch:
    """Counts are task output, not accumulators, so a task that is retried counts once."""
    totals: Counter[int] = Counter()
    for some in counts:
        for index, count in some:
            totals[index] += count
    columns = [pa.array(list(part), pa.int64()) for part in (totals, totals.values())]
    return pa.record_batch(columns, names=["index", "count"])


def list_tasks(roots: list[str], task_bytes: int) -> Iterator[pa.RecordBatch]:
    """Shares the files out, as a row for each task. A part is a path and a range of its bytes."""
    # Opening a file takes about as long as searching so many bytes.
    cost_of_opening = 32 << 10
    task: list[tuple[str, int, int]] = []
    load = 0
    for path in (path for root in roots for path in _native.Paths(root)):
        size = os.path.getsize(path)
        for start in range(0, max(size, 1), task_bytes):
            length = min(task_bytes, size - start)
            if task and load + length > task_bytes:
                yield _task_as_batch(task)
                task, load = [], 0
            task.append((path, start, start + length if start + length < size else _NO_END))
            load += length + cost_of_opening
    if task:
        yield _task_as_batch(task)


def _task_as_batch(task: list[tuple[str, int, int]]) -> pa.RecordBatch:
    return pa.record_batch([pa.array([zlib.compress(pickle.dumps(task), 1)])], names=["task"])


def search_parts(
    shipped: Shipped, tasks: Iterable[bytes], wanted: str, options: dict[str, Any]
) -> Iterator[tuple[str, Any]]:
    """The batches that the native search gives for the parts of the tasks."""
    for task in tasks:
        for path, start, end in pickle.loads(zlib.decompress(task)):
            # The handler for SIGBUS that maps need is no harm in a worker.
            part = options | {"part": (start, end), "map": True}
            for kind, batch in _native.Feed(shipped.searcher, path, wanted, part):
                if kind != "warning":
                    yield kind, batch
                elif options["strict"]:
                    raise SearchWarning(f"{batch} (or pass strict=False, to only log this)")
                else:
                    warnings.warn(batch, SearchWarning, stacklevel=1)


def matches_as_batches(found: Iterable[tuple[str, Any]]) -> Iterator[pa.RecordBatch]:
    for kind, batch in found:
        if kind == "name":
            path, *member = (
                name.decode(errors="replace") for name in (os.fsencode(batch[0]), *batch[1])
            )
            names = pa.scalar(path), pa.scalar(member, pa.list_(pa.string()))
        else:
            matches = pa.array(batch)
            columns = [*(pa.repeat(name, len(matches)) for name in names), *matches.flatten()]
            fields = ["path", "member", *(field.name for field in matches.type)]
            yield pa.record_batch(columns, names=fields)
