#!/usr/bin/env python3
"""Measure how long the command takes to start, and how its time and memory grow with the input.

usage: benches/costs.py | benches/report.py

It needs ripgrep, hyperfine, GNU time, `cargo build --release` and corpora/make.py.
"""

import json
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from timing import KWSEARCH, TOP, corpus, medians, peak_megabytes, print_table


def start_up(scratch: Path) -> None:
    text = TOP / "corpora" / "sample" / "notes" / "garden.txt"
    programs = {"kwsearch": KWSEARCH, "ripgrep": "rg", "GNU grep": "grep"}
    arguments = ["-F", "-e", "web", "-e", "ebay", str(text)]
    # These runs are so short that starting them from Python would take as long as they do.
    hyperfine = ["hyperfine", "-N", "--warmup=50", "--runs=500", "--output=pipe"]
    commands = [shlex.join([program, *arguments]) for program in programs.values()]
    results = scratch / "results.json"
    subprocess.run(
        [*hyperfine, "--export-json", results, *commands], check=True, capture_output=True
    )
    rows = []
    for name, result in zip(programs, json.loads(results.read_bytes())["results"], strict=True):
        size = Path(shutil.which(programs[name]) or "").stat().st_size
        rows.append([name, f"{result['median'] * 1000:.1f}", f"{size / 1e6:.1f}"])
    print_table("Start-up", ["program", "ms", "its binary, MB"], rows)


def size_of(path: Path) -> int:
    """The bytes of a file, or the number of files in a folder."""
    return path.stat().st_size if path.is_file() else sum(it.is_file() for it in path.rglob("*"))


def growth(scratch: Path) -> None:
    prose, tree = corpus("prose.txt"), corpus("tree")
    with open(prose, "rb") as whole:
        (scratch / "tenth").write_bytes(whole.read(size_of(prose) // 10))
    rows = []
    for name, keywords, small, large in [
        ("bytes of prose", "words-1k", scratch / "tenth", prose),
        ("files of the tree", "idents-1k", tree / "Documentation", tree),
    ]:
        search = [KWSEARCH, "-cs", "--no-ignore", "-f", str(corpus(f"{keywords}.kw"))]
        commands = [[*search, str(small)], [*search, str(large)]]
        before, after = medians(commands)
        factors = [size_of(large) / size_of(small), after / before]
        peaks = [f"{peak_megabytes(command):.0f}" for command in commands]
        rows.append([name, keywords, *(f"{factor:.1f}×" for factor in factors), *peaks])
    columns = ["what grows", "list", "by", "time grows by", "peak MB before", "peak MB after"]
    print_table("Growth", columns, rows)


with tempfile.TemporaryDirectory() as folder:
    start_up(Path(folder))
    growth(Path(folder))
