"""What the benchmarks that are written in Python share: their inputs, and timing a command."""

import hashlib
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

TOP = Path(__file__).parents[1]
CORPORA = TOP / "corpora" / "large"
# The folder that is looked in first, which may hold the user's own texts and lists.
PREFERRED_CORPORA = Path(os.environ.get("KWSEARCH_CORPORA", CORPORA))
KWSEARCH = os.environ.get("KWSEARCH", str(TOP / "target" / "release" / "kwsearch"))


class Run(NamedTuple):
    seconds: float
    # A digest of the output, or None if the command failed or was too slow.
    answer: bytes | None


def corpus(name: str) -> Path:
    for folder in (PREFERRED_CORPORA, CORPORA):
        if (folder / name).exists():
            return folder / name
    sys.exit(f"{name} is missing; run corpora/make.py to see what it needs")


def run(command: list[str], limit_seconds: int = 60, is_ordered: bool = True) -> Run:
    # Some programs stop at the first match if their output is /dev/null.
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        status = subprocess.call(
            ["timeout", str(limit_seconds), *command],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "LC_ALL": "C"},
        )
        seconds = time.perf_counter() - start
        output.seek(0)
        printed = output.read() if is_ordered else b"".join(sorted(output))
        return Run(seconds, hashlib.sha1(printed).digest() if status in (0, 1) else None)


def medians(commands: list[list[str]], rounds: int = 7) -> list[float]:
    """The median seconds of each command. They take turns, so that noise hits all alike."""
    runs = [[run(command) for command in commands] for _ in range(rounds)]
    if any(one.answer is None for row in runs for one in row):
        sys.exit(f"one of these failed: {commands}")
    return [statistics.median(one.seconds for one in column) for column in zip(*runs, strict=True)]


def peak_megabytes(command: list[str], stdin: Path = Path(os.devnull)) -> float:
    """The peak resident memory of a command, whose input comes through a pipe."""
    with subprocess.Popen(["cat", stdin], stdout=subprocess.PIPE) as cat:
        # A child starts with the peak of its parent, so GNU time stands between the two.
        timed = ["/usr/bin/time", "-f", "%M", *command]
        done = subprocess.run(timed, stdin=cat.stdout, capture_output=True, text=True, check=False)
    return int(done.stderr.split()[-1]) * 1024 / 1e6


def print_table(title: str, columns: list[str], rows: list[list[str]]) -> None:
    """Print a table in the form that report.py takes."""
    print(f"\n### {title}\n\n| {' | '.join(columns)} |\n|---|{'--:|' * (len(columns) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |")
