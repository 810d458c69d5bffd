#!/usr/bin/env python3
"""Time searches of input that is not in the page cache, beside ripgrep and a bare read.

usage: benches/cold.py | benches/report.py

It needs Linux, ripgrep, `cargo build --release` and corpora/make.py, and 2 GB more on that disk.
"""

import os
import random
import statistics
import sys
import tempfile
from pathlib import Path

from timing import CORPORA, KWSEARCH, corpus, print_table, run

ROUNDS = 5
LOG_COPIES = 8


def evict(path: Path) -> None:
    for file in [path] if path.is_file() else filter(Path.is_file, path.rglob("*")):
        with open(file, "rb") as opened:
            os.posix_fadvise(opened.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def measure(name: str, flags: str, list_name: str, path: Path) -> list[str]:
    arguments = [*flags.split(), "-f", str(corpus(f"{list_name}.kw")), str(path)]
    commands = {
        "ripgrep": ["rg", "--no-config", "--include-zero", "-F", *arguments],
        "mapped": [KWSEARCH, *arguments],
        "read": [KWSEARCH, "--no-mmap", *arguments],
    }
    if path.is_file():
        commands["dd"] = ["dd", f"if={path}", "of=/dev/null", "bs=1M"]
    times: dict[str, list[float]] = {program: [] for program in commands}
    answers = set()
    for _ in range(ROUNDS):
        # Each run leaves the disk in a state that helps or hinders the next, so the order varies.
        for program in random.sample(list(commands), len(commands)):
            evict(path)
            seconds, answer = run(commands[program], is_ordered=path.is_file())
            times[program].append(seconds)
            if program != "dd":
                answers.add(answer)
    if len(answers) > 1 or None in answers:
        sys.exit(f"{name}: the answers differ")
    median = {program: statistics.median(seconds) for program, seconds in times.items()}
    cells = [f"{median[it]:.2f}" if it in median else "–" for it in ["dd", *list(commands)[:3]]]
    return [name, f"`{flags}`", *cells, f"{median['ripgrep'] / median['mapped']:.1f}×"]


def main(big_log: Path) -> None:
    big_log.write_bytes(corpus("log.txt").read_bytes() * LOG_COPIES)
    # Pages that are not yet written cannot be dropped.
    os.sync()
    rows = [
        measure("web-ebay, 2 GB log", "-c", "web-ebay", big_log),
        measure("addresses-1k, 2 GB log", "-c", "addresses-1k", big_log),
        measure("addresses-1k-print, 2 GB log", "-n", "addresses-1k", big_log),
        measure("web-ebay, the tree's drivers", "-uu -n -a", "web-ebay", corpus("tree/drivers")),
    ]
    columns = ["case", "flags", "`dd`, s", "ripgrep, s", "kwsearch, s", "`--no-mmap`, s", "lead"]
    print_table("Input that is not cached", columns, rows)


with tempfile.TemporaryDirectory(dir=CORPORA) as scratch:
    main(Path(scratch) / "big.log")
