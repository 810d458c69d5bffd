"""Compare with other Python matchers on 10,000 keywords and a million short rows.

usage: python bench.py [THREADS | spark]    (after ./test and corpora/make.py)
"""

import os
import re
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
import polars as pl  # noqa: E402
import pyarrow as pa  # noqa: E402

from kwsearch import Searcher  # noqa: E402

CORPORA = Path(os.environ.get("KWSEARCH_CORPORA", Path(__file__).parents[2] / "corpora" / "large"))
KEYWORDS = (CORPORA / "words-10k.kw").read_text().split()
with open(CORPORA / "prose.txt", encoding="utf-8") as prose:
    FILLED = (line.rstrip("\n") for line in prose if len(line) > 20)
    ROWS = [next(FILLED) for _ in range(1_000_000)]


def race(title: str, rows: list[str], rounds: int, entries: dict[str, Callable[[], int]]) -> None:
    """Each entry gives the number of rows with a match, and all must agree."""
    times: dict[str, list[float]] = {name: [] for name in entries}
    counts = set()
    for _ in range(rounds):
        for name, run in entries.items():
            started = time.perf_counter()
            counts.add(run())
            times[name].append(time.perf_counter() - started)
    assert len(counts) == 1, counts
    size = sum(len(row.encode()) for row in rows)
    print(f"\n{title}: {len(rows)} rows, {size / 1e6:.1f} MB, {counts.pop()} with a match")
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
    query = series.to_frame().lazy().select(pl.col("text").str.contains_any(KEYWORDS).sum())
    entries: dict[str, Callable[[], int]] = {
        "kwsearch, pyarrow column": lambda: ours.is_match_column(array).true_count,
        "kwsearch, Polars column": lambda: ours.is_match_column(series).sum(),
        "Polars contains_any": lambda: series.str.contains_any(KEYWORDS).sum(),
        "Polars contains_any, streaming": lambda: query.collect(engine="streaming").item(),
        "kwsearch is_match, per string": lambda: sum(map(ours.is_match, ROWS)),
        "kwsearch find_all, per string": lambda: sum(map(bool, map(ours.find_all, ROWS))),
        "ahocorasick_rs DFA, per string": lambda: sum(map(bool, map(rust, ROWS))),
        "pyahocorasick, per string": lambda: sum(any(automaton.iter(row)) for row in ROWS),
    }
    race(f"{THREADS} thread(s)", ROWS, 5, entries)


def on_spark() -> None:
    sys.path.insert(0, str(Path(__file__).parent / "tests"))
    import cluster
    from pyspark.sql import functions as sql

    from kwsearch import spark

    session, searcher = cluster.start(), Searcher(KEYWORDS)
    ours = spark.contains("value", searcher)
    theirs = sql.col("value").rlike("|".join(map(re.escape, KEYWORDS)))
    # rlike is too slow to run over all the rows.
    for rows, tests in [(ROWS[:20_000], [ours, theirs]), (ROWS, [ours]), (ROWS * 10, [ours])]:
        with TemporaryDirectory() as folder:
            for half in (0, 1):
                Path(folder, str(half)).write_text("\n".join(rows[half::2]), encoding="utf-8")
            frame = session.read.text(folder)
            frame.filter(ours).count()
            names = ["kwsearch.spark.contains", "rlike"]
            entries = {n: frame.filter(test).count for n, test in zip(names, tests, strict=False)}
            race("Two executors", rows, 1 if len(tests) > 1 else 3, entries)


on_spark() if MODE == "spark" else in_process()
