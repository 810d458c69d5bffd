"""Compare with other Python matchers on 10,000 keywords and a million short rows.

usage: python bench.py [THREADS | spark]    (after PROFILE=release ./test and corpora/make.py)
"""

import os
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

MODE = sys.argv[1] if len(sys.argv) > 1 else "1"
THREADS = int(MODE) if MODE.isdigit() else 1
os.environ["POLARS_MAX_THREADS"] = str(THREADS)

import ahocorasick  # noqa: E402
import ahocorasick_rs  # noqa: E402
import pandas as pd  # noqa: E402
import polars as pl  # noqa: E402
import pyarrow as pa  # noqa: E402

from kwsearch import Searcher  # noqa: E402

CORPORA = Path(os.environ.get("KWSEARCH_CORPORA", Path(__file__).parents[2] / "corpora" / "large"))
SPARK_COPIES = 50
KEYWORDS = (CORPORA / "words-10k.kw").read_text().split()
with open(CORPORA / "prose.txt", encoding="utf-8") as prose:
    FILLED = (line.rstrip("\n") for line in prose if len(line) > 20)
    ROWS = [next(FILLED) for _ in range(1_000_000)]


def race(title: str, size: int, rounds: int, entries: dict[str, Callable[[], int]]) -> None:
    """Each entry gives a count, and all must agree."""
    times: dict[str, list[float]] = {name: [] for name in entries}
    counts = set()
    for _ in range(rounds):
        for name, run in entries.items():
            started = time.perf_counter()
            counts.add(run())
            times[name].append(time.perf_counter() - started)
    assert len(counts) == 1, counts
    print(f"\n{title}: {size / 1e6:.1f} MB, {counts.pop()} found")
    for name, seconds in ((name, statistics.median(all)) for name, all in times.items()):
        print(f"| {name} | {seconds:.3f} s | {size / seconds / 1e6:.3g} MB/s |")


def in_process() -> None:
    ours = Searcher(KEYWORDS, threads=THREADS)
    dfa = ahocorasick_rs.Implementation.DFA
    rust = ahocorasick_rs.AhoCorasick(KEYWORDS, implementation=dfa).find_matches_as_indexes
    automaton = ahocorasick.Automaton()
    for keyword in KEYWORDS:
        automaton.add_word(keyword, keyword)
    automaton.make_automaton()
    array, series = pa.array(ROWS), pl.Series("text", ROWS)
    in_pandas = pd.Series(ROWS)
    query = series.to_frame().lazy().select(pl.col("text").str.contains_any(KEYWORDS).sum())
    entries: dict[str, Callable[[], int]] = {
        "kwsearch, pyarrow column": lambda: ours.is_match_column(array).true_count,
        "kwsearch, Polars column": lambda: ours.is_match_column(series).sum(),
        "kwsearch, pandas column": lambda: ours.is_match_column(in_pandas).sum(),
        "Polars contains_any": lambda: series.str.contains_any(KEYWORDS).sum(),
        "Polars contains_any, streaming": lambda: query.collect(engine="streaming").item(),
        "kwsearch is_match, per string": lambda: sum(map(ours.is_match, ROWS)),
        "kwsearch find_all, per string": lambda: sum(map(bool, map(ours.find_all, ROWS))),
        "ahocorasick_rs DFA, per string": lambda: sum(map(bool, map(rust, ROWS))),
        "pyahocorasick, per string": lambda: sum(any(automaton.iter(row)) for row in ROWS),
    }
    race(f"{THREADS} thread(s)", sum(len(row.encode()) for row in ROWS), 5, entries)


def on_spark() -> None:
    sys.path.insert(0, str(Path(__file__).parent / "tests"))
    import cluster
    from pyspark.sql import functions as sql

    from kwsearch import spark

    session, searcher = cluster.start(), Searcher(KEYWORDS)
    text = "".join(f"{row}\n" for row in ROWS).encode()
    with TemporaryDirectory() as folder:
        for name in "ab":
            with open(Path(folder, name), "wb") as file:
                file.writelines([text] * SPARK_COPIES)
        rows = session.read.text(folder)
        total = sql.sum("count")
        entries: dict[str, Callable[[], int]] = {
            "tally, rows": lambda: spark.tally(rows, "value", searcher).agg(total).first()[0],
            "tally_files": lambda: (
                spark.tally_files(session, folder, searcher).agg(total).first()[0]
            ),
        }
        race("Two executors", 2 * SPARK_COPIES * len(text), 3, entries)
        matches = sql.sum(sql.size(spark.find("value", searcher)))
        entries = {
            "find, rows": lambda: rows.select(matches).first()[0],
            "search_files": lambda: spark.search_files(session, folder, searcher).count(),
        }
        race("Two executors", 2 * SPARK_COPIES * len(text), 3, entries)
    session.stop()


on_spark() if MODE == "spark" else in_process()
