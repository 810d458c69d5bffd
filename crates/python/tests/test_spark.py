"""Spark's results against the command's, on the same files."""

import os
import random
import subprocess
from collections import Counter

import cluster
import pytest
from pyspark.sql import functions as sql

from kwsearch import Searcher, spark

KEYWORDS = ["web", "ebay", "cat", "catalog", "école", "web", "emu"]


@pytest.fixture(scope="module")
def session():
    session = cluster.start()
    yield session
    session.stop()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("texts"), random.Random(1)
    words = ["WEB", "webay", "catalog", "ÉCOLE", "𐐀", *["other"] * 10]
    for name in "abcd":
        lines = (" ".join(rng.choices(words, k=rng.randrange(6))) + "\n" for _ in range(15_000))
        (folder / name).write_text("".join(lines), encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def searcher():
    return Searcher(KEYWORDS, ignore_case=True)


def command(folder, flag):
    arguments = [os.environ["KWSEARCH"], "-i", flag, *KEYWORDS, "--", folder]
    return subprocess.run(arguments, check=True, capture_output=True).stdout.decode().splitlines()


def failing_once(frame, marker):
    """The same rows, but the first task to get one batch through then fails."""

    def relay(batches):
        for batch in batches:
            yield batch
            try:
                marker.touch(exist_ok=False)
            except FileExistsError:
                continue
            raise RuntimeError("a planned failure")

    return frame.mapInArrow(relay, frame.schema)


@pytest.mark.parametrize("fails", [False, True])
def test_results_equal_the_commands(session, folder, searcher, tmp_path, fails):
    def rows(name, query):
        frame = session.read.text(str(folder))
        collected = query(failing_once(frame, tmp_path / name) if fails else frame).collect()
        assert (tmp_path / name).exists() == fails
        return collected

    hits = spark.contains("value", searcher), spark.find("value", searcher)
    found = rows("columns", lambda f: f.select("value", *hits, spark.redact("value", searcher)))
    assert Counter(row[0] for row in found if row[1]) == Counter(command(folder, "-h"))
    assert Counter(row[3] for row in found) == Counter(command(folder, "--redact"))
    matches = (f"{m.keyword}\t{row[0][m.start : m.end]}" for row in found for m in row[2])
    assert Counter(matches) == Counter(x.split(":")[-1] for x in command(folder, "--show-keyword"))

    counts = rows("tally", lambda frame: spark.tally(frame, "value", searcher))
    assert [f"{row['count']}\t{row.keyword}" for row in counts] == command(folder, "--tally")


def test_nulls_stay_null_and_a_plain_list_will_do(session):
    frame = session.createDataFrame([("a web",), (None,)], "text string")
    columns = [function("text", ["web"]) for function in (spark.contains, spark.find, spark.redact)]
    expected = [(True, [("web", 0, 2, 5)], "a ***"), (None, None, None)]
    assert [tuple(row) for row in frame.select(*columns).collect()] == expected


def test_two_executors_build_the_list_once_per_worker(session, searcher):
    def identify(built, batch):
        import pyarrow as pa

        token = built.__dict__.setdefault("token", os.urandom(8).hex())
        return pa.array([f"{os.getppid()} {os.getpid()} {token}"] * len(batch))

    tasks = session.range(0, 24, numPartitions=24)
    seen = tasks.select(spark._apply(sql.col("id"), searcher, "string", identify)).collect()
    executors, workers, builds = map(set, zip(*(row[0].split() for row in seen), strict=True))
    assert len(executors) == 2
    assert len(builds) == len(workers) < len(seen)
