"""Compare the Python package with other matchers, and its two ways of searching on Spark.

usage: target/venv/bin/python benches/python_package.py [THREADS | spark] | benches/report.py

It needs `PROFILE=release crates/python/test`, which makes that environment, and corpora/make.py.
"""

import os
import re
import statistics
import sys
import time
import timeit
from collections import Counter
from collections.abc import Callable, Sized
from pathlib import Path
from tempfile import TemporaryDirectory

from timing import TOP, corpus, print_table

MODE = sys.argv[1] if len(sys.argv) > 1 else "1"
THREADS = int(MODE) if MODE.isdigit() else 1
# Polars reads this when it is imported.
os.environ["POLARS_MAX_THREADS"] = str(THREADS)

import ahocorasick  # noqa: E402
import ahocorasick_rs  # noqa: E402
import flashtext  # noqa: E402
import polars as pl  # noqa: E402
import pyarrow as pa  # noqa: E402

from kwsearch import Searcher  # noqa: E402

SPARK_COPIES = 50
RARE_WORDS = corpus("words-10k.kw").read_text().split()
with open(corpus("prose.txt"), encoding="utf-8") as prose:
    FILLED = (line.rstrip("\n") for line in prose if len(line) > 20)
    ROWS = [next(FILLED) for _ in range(1_000_000)]

# Ways of doing one job, by name. Each returns a count, and all must agree.
Entries = dict[str, Callable[[], int]]


def race(entries: Entries, rounds: int) -> dict[str, float]:
    """The median seconds of each entry. They take turns, so that noise hits all alike."""
    times: dict[str, list[float]] = {name: [] for name in entries}
    counts = {}
    for _ in range(rounds):
        for name, run in entries.items():
            started = time.perf_counter()
            counts[name] = run()
            times[name].append(time.perf_counter() - started)
    if len(set(counts.values())) > 1:
        sys.exit(f"the counts differ: {counts}")
    return {name: statistics.median(seconds) for name, seconds in times.items()}


def total_length(function: Callable[[str], Sized], texts: list[str]) -> Callable[[], int]:
    """An entry that calls `function` on each text, and adds up the lengths of the results."""
    return lambda: sum(map(len, map(function, texts)))


def polars_entries(name: str, query: pl.LazyFrame) -> Entries:
    return {
        f"Polars `{name}`": lambda: query.collect(engine="in-memory").item(),
        f"Polars `{name}`, streaming": lambda: query.collect(engine="streaming").item(),
    }


def column_jobs(keywords: list[str], texts: list[str]) -> dict[str, Entries]:
    ours = Searcher(keywords, match_kind="overlapping", threads=THREADS)
    series = pl.Series("text", texts)
    frame, column = series.to_frame().lazy(), pl.col("text").str
    contains = frame.select(column.contains_any(keywords).sum())
    extract = frame.select(column.extract_many(keywords, overlapping=True).list.len().sum())
    return {
        "Which rows of a column match": {
            "`is_match_column`": lambda: ours.is_match_column(series).sum(),
            **polars_entries("contains_any", contains),
        },
        "Every match in a column": {
            "`find_all_column`": lambda: ours.find_all_column(series).list.len().sum(),
            "`match_table`": lambda: len(ours.match_table(series)),
            **polars_entries("extract_many", extract),
        },
    }


def string_jobs(keywords: list[str], texts: list[str]) -> dict[str, Entries]:
    ours = Searcher(keywords, match_kind="overlapping", threads=THREADS)
    dfa = ahocorasick_rs.Implementation.DFA
    rust = ahocorasick_rs.AhoCorasick(keywords, implementation=dfa).find_matches_as_indexes
    automaton = ahocorasick.Automaton()
    for keyword in keywords:
        automaton.add_word(keyword, keyword)
    automaton.make_automaton()
    return {
        "Which strings match": {
            "`is_match`": lambda: sum(map(ours.is_match, texts)),
            "pyahocorasick": lambda: sum(any(automaton.iter(text)) for text in texts),
        },
        "Every match in each string": {
            "`find_all`": total_length(ours.find_all, texts),
            "ahocorasick_rs, with a DFA": total_length(lambda text: rust(text, True), texts),
            "pyahocorasick": total_length(lambda text: list(automaton.iter(text)), texts),
        },
    }


def whole_word_jobs(keywords: list[str], texts: list[str]) -> dict[str, Entries]:
    # flashtext finds only whole words, and takes every character beyond ASCII for a blank.
    plain = [text.encode("ascii", "ignore").decode() for text in texts]
    values = {keyword: f"<{len(keyword)}>" for keyword in keywords}
    ours = Searcher.from_mapping(values, whole_words=True, threads=THREADS)
    processor = flashtext.KeywordProcessor(case_sensitive=True)
    for keyword, value in values.items():
        processor.add_keyword(keyword, value)
    return {
        "Finding whole words": {
            "`find_all`": total_length(ours.find_all, plain),
            "flashtext": total_length(processor.extract_keywords, plain),
        },
        "Replacing whole words": {
            "`replace`": total_length(ours.replace, plain),
            "flashtext": total_length(processor.replace_keywords, plain),
        },
    }


def against_other_matchers() -> None:
    long_texts = ["\n".join(ROWS[at : at + 100_000]) for at in range(0, len(ROWS), 100_000)]
    counts = Counter(word for row in ROWS[:50_000] for word in re.findall("[a-z]{3,}", row))
    common_words = [word for word, _ in counts.most_common(1000)]
    cases = {
        "rare words, short rows": (RARE_WORDS, ROWS),
        "rare words, long texts": (RARE_WORDS, long_texts),
        "common words, short rows": (common_words, ROWS),
        "common words, long texts": (common_words, long_texts),
    }
    # Each group of jobs has its number of rounds. Only the rivals for columns can use threads.
    groups = {column_jobs: 5, string_jobs: 3, whole_word_jobs: 1}
    cells: dict[tuple[str, str], list[str]] = {}
    for keywords, texts in cases.values():
        for make_jobs in groups if THREADS == 1 else [column_jobs]:
            for job, entries in make_jobs(keywords, texts).items():
                cells[job, f"**{job}**"] = [""] * len(cases)
                for name, seconds in race(entries, groups[make_jobs]).items():
                    figure = f"{seconds:.3f}" if seconds >= 0.001 else "<0.001"
                    cells.setdefault((job, name), []).append(figure)
    rows = [[name, *row] for (_, name), row in cells.items()]
    title = "Python on one thread" if THREADS == 1 else f"Python on {THREADS} threads"
    print_table(f"{title}, s", ["job", *cases], rows)


def large_list() -> None:
    values = {f"id{number:07}": f"person {number}" for number in range(1_000_000)}
    searcher, text = Searcher.from_mapping(values), "a call from id0000007 about id0765432"
    column = pa.array([text])
    calls: dict[str, Callable[[], object]] = {
        "`tally(zeros=False)`": lambda: searcher.tally(text, zeros=False),
        "`replace_column`": lambda: searcher.replace_column(column),
        "`replace_column`, given a dict": lambda: searcher.replace_column(column, values),
        "`find_all_column`": lambda: searcher.find_all_column(column),
    }
    rows = [
        [name, f"{statistics.median(timeit.repeat(call, number=1, repeat=999)) * 1e6:.1f}"]
        for name, call in calls.items()
    ]
    print_table("One short text and a million keywords", ["call", "µs"], rows)


def on_spark() -> None:
    sys.path.insert(0, str(TOP / "crates" / "python" / "tests"))
    import cluster
    from pyspark.sql import functions as sql

    from kwsearch import spark

    session, searcher = cluster.start(), Searcher(RARE_WORDS)
    text = "".join(f"{row}\n" for row in ROWS).encode()
    table = []
    with TemporaryDirectory() as folder:
        for name in "ab":
            with open(Path(folder, name), "wb") as file:
                file.writelines([text] * SPARK_COPIES)
        rows, total = session.read.text(folder), sql.sum("count")
        matches = sql.sum(sql.size(spark.find("value", searcher)))
        jobs: dict[str, Entries] = {
            "`tally`, `tally_files`": {
                "rows": lambda: spark.tally(rows, "value", searcher).agg(total).collect()[0][0],
                "files": lambda: (
                    spark.tally_files(session, folder, searcher).agg(total).collect()[0][0]
                ),
            },
            "`find`, `search_files`": {
                "rows": lambda: rows.select(matches).collect()[0][0],
                "files": lambda: spark.search_files(session, folder, searcher).count(),
            },
        }
        for job, entries in jobs.items():
            of_rows, of_files = race(entries, 3).values()
            table.append([job, f"{of_rows:.1f}", f"{of_files:.2f}", f"{of_rows / of_files:.1f}×"])
    session.stop()
    print_table("Spark", ["functions", "through rows, s", "over files, s", "gain"], table)


if MODE == "spark":
    on_spark()
else:
    against_other_matchers()
    if THREADS == 1:
        large_list()
