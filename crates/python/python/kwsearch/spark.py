"""Keyword search over Spark DataFrames, on Arrow batches.

Each function takes a `Searcher` or a list of keywords. The list is broadcast, and each Python
worker builds it once. Pass the same `Searcher` to several functions to share that work.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias, cast
from weakref import WeakKeyDictionary

try:
    import pyarrow as pa
    from pyspark import Broadcast, SparkContext
    from pyspark.sql import Column, DataFrame, SparkSession
    from pyspark.sql import functions as sql
except ImportError as error:
    raise ImportError("kwsearch.spark needs the extra: pip install 'kwsearch-rs[spark]'") from error

from kwsearch import Searcher, _restore

__all__ = ["contains", "find", "redact", "tally"]

_Keywords: TypeAlias = Searcher | Iterable[str]
_MATCHES = "array<struct<keyword:string,index:bigint,start:bigint,end:bigint>>"
_MATCH_FIELDS = [
    ("keyword", pa.string()),
    *((name, pa.int64()) for name in ("index", "start", "end")),
]


class _ForWorkers:
    """Unpickles as a searcher with one thread, since Spark gives each task one core."""

    def __init__(self, searcher: Searcher) -> None:
        self._record = searcher.__reduce__()[1][0]
        self._record["options"] = {**self._record["options"], "threads": 1}

    def __reduce__(self) -> tuple[Callable[..., Searcher], tuple[dict[str, Any]]]:
        return _restore, (self._record,)


_broadcasts: WeakKeyDictionary[Searcher, tuple[SparkContext, Broadcast[Any]]] = WeakKeyDictionary()


def _as_searcher(keywords: _Keywords) -> Searcher:
    return keywords if isinstance(keywords, Searcher) else Searcher(keywords)


def _broadcast(searcher: Searcher) -> Broadcast[Any]:
    """A worker unpickles a broadcast value on first use and keeps it."""
    context = SparkSession.active().sparkContext
    if searcher not in _broadcasts or _broadcasts[searcher][0] is not context:
        _broadcasts[searcher] = context, context.broadcast(_ForWorkers(searcher))
    return _broadcasts[searcher][1]


def _apply(
    column: Column | str, keywords: _Keywords, result: str, search: Callable[[Searcher, Any], Any]
) -> Column:
    shared = _broadcast(_as_searcher(keywords))

    def on_batch(batch: pa.Array) -> pa.Array:
        return search(shared.value, batch)

    source = sql.col(column) if isinstance(column, str) else column
    function = sql.arrow_udf(on_batch, result)  # type: ignore[attr-defined]  # not in the stubs
    return cast(Column, function(source.cast("string")))


def contains(column: Column | str, keywords: _Keywords) -> Column:
    """Whether each row has a match."""
    return _apply(column, keywords, "boolean", Searcher.is_match_column)


def find(column: Column | str, keywords: _Keywords) -> Column:
    """Each row's matches: keyword, index, start and end. Offsets count code points from 0."""

    def search(searcher: Searcher, batch: pa.Array) -> pa.Array:
        return searcher.find_all_column(batch).cast(pa.list_(pa.struct(_MATCH_FIELDS)))

    return _apply(column, keywords, _MATCHES, search)


def redact(column: Column | str, keywords: _Keywords, mask: str = "***") -> Column:
    """Each row with every occurrence hidden."""
    return _apply(
        column, keywords, "string", lambda searcher, rows: searcher.redact_column(rows, mask)
    )


def tally(frame: DataFrame, column: Column | str, keywords: _Keywords) -> DataFrame:
    """A row of `keyword` and `count` for each keyword, in list order and with the zeros."""
    searcher = _as_searcher(keywords)
    shared = _broadcast(searcher)

    # Counts are task output, not accumulators, so a task that is retried counts once.
    def count(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        totals: dict[int, int] = {}
        for batch in batches:
            for index, found in shared.value._tally_column(batch.column(0)):
                totals[index] = totals.get(index, 0) + found
        columns = [pa.array(list(part), pa.int64()) for part in (totals, totals.values())]
        yield pa.record_batch(columns, names=["index", "count"])

    source = sql.col(column) if isinstance(column, str) else column
    counts = frame.select(source.cast("string")).mapInArrow(count, "index long, count long")
    firsts: dict[str | bytes, int] = {}
    for index, keyword in enumerate(searcher.keywords):
        firsts.setdefault(keyword, index)
    listed = {
        "keyword": pa.array(list(firsts), pa.string()),
        "index": pa.array(firsts.values(), pa.int64()),
    }
    return (
        frame.sparkSession.createDataFrame(pa.table(listed))
        .join(counts.groupBy("index").agg(sql.sum("count").alias("count")), "index", "left")
        .orderBy("index")
        .select("keyword", sql.coalesce("count", sql.lit(0)).alias("count"))
    )
