#!/usr/bin/env python3
"""Measure what a newcomer waits for: the README's commands and its program, from a fresh clone.

usage: benches/builds.py | benches/report.py

It clones the last commit, so changes that are not committed do not count. Nor do downloads.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import TOP, print_table


def measure(command: str, folder: Path) -> list[str]:
    """The CPU minutes and the minutes on the clock of a command, which must succeed."""
    subprocess.run(["cargo", "fetch", "--quiet"], cwd=folder, check=True)
    before, started = os.times(), time.perf_counter()
    subprocess.run(command.split(), cwd=folder, check=True, stdout=sys.stderr)
    after, seconds = os.times(), time.perf_counter() - started
    user = after.children_user - before.children_user
    system = after.children_system - before.children_system
    return [f"{(user + system) / 60:.1f}", f"{seconds / 60:.1f}"]


def main(scratch: Path) -> None:
    clone, program = scratch / "kwsearch", scratch / "program"
    subprocess.run(["git", "clone", "--quiet", TOP, clone], check=True)
    rows = [
        [f"`{command}`", *measure(command, clone)]
        for command in ("cargo run --release -- web ebay -- corpora/", "cargo test")
    ]

    readme = (clone / "README.md").read_text(encoding="utf-8")
    blocks = dict(re.findall(r"^```(toml|rust)\n(.*?)^```", readme, re.MULTILINE | re.DOTALL))
    (program / "src").mkdir(parents=True)
    package = '[package]\nname = "program"\nedition = "2024"\n'
    (program / "Cargo.toml").write_text(package + blocks["toml"], encoding="utf-8")
    (program / "src" / "main.rs").write_text(blocks["rust"], encoding="utf-8")
    name = "`cargo run --release` of the README's program, which uses the library"
    rows.append([name, *measure("cargo run --release", program)])
    print_table("Build times", ["command", "CPU minutes", "minutes on the clock"], rows)


with tempfile.TemporaryDirectory() as folder:
    main(Path(folder))
