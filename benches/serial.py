#!/usr/bin/env python3
"""Measure the share of each case's CPU time that more cores would not shorten.

usage: benches/serial.py | benches/report.py

Needs perf, a release build and the corpora. A sample is parallel if its stack holds one of the
pipeline's jobs, unless that job is building the interleaved scan, which one thread does for all.
"""

import re
import subprocess
import tempfile
from pathlib import Path

from timing import KWSEARCH, PREFERRED_CORPORA, TOP, print_table

JOB = re.compile(r"kwsearch_pipeline::Shared.*::(run|help)")
SHARED_WORK = re.compile(r"InterleavedScan::new")
ROUNDS = 5
RATE = 1000


def cases() -> list[tuple[str, str, str, str]]:
    source = (TOP / "benches" / "command.rs").read_text(encoding="utf-8")
    table = source.split("const LISTS")[1].split("];")[0]
    return re.findall(r'\("(.*)", "(.*)", "(.*)", "(.*)"\)', table)


def stacks(command: list[str], scratch: Path) -> list[str]:
    """The stacks of every thread of one run. Those of idle helpers are left out."""
    data = str(scratch / "samples")
    record = ["perf", "record", "-q", f"-F{RATE}", "-m8M", "--call-graph=dwarf,65528", "-o", data]
    with open(scratch / "output", "wb") as output:
        subprocess.run([*record, *command], stdout=output, cwd=PREFERRED_CORPORA, check=True)
    script = ["perf", "script", "--no-inline", "-i", data, "-F", "pid,tid,ip,sym"]
    samples = subprocess.run(script, capture_output=True, text=True, check=True).stdout
    on_main_thread = re.compile(r"\s*(\d+)/\1\b")
    return [one for one in samples.split("\n\n") if on_main_thread.match(one) or JOB.search(one)]


def main() -> None:
    rows = []
    program = [KWSEARCH, "-j2", "--no-ignore", "--hidden"]
    for name, flags, keywords, text in cases():
        if not (PREFERRED_CORPORA / f"{keywords}.kw").exists():
            continue
        command = [*program, *flags.split(), "-f", f"{keywords}.kw", "--", text]
        subprocess.run(command, stdout=subprocess.DEVNULL, cwd=PREFERRED_CORPORA, check=True)
        with tempfile.TemporaryDirectory() as scratch:
            samples = [one for _ in range(ROUNDS) for one in stacks(command, Path(scratch))]
        serial = sum(not JOB.search(one) or bool(SHARED_WORK.search(one)) for one in samples)
        rows.append([name, f"{serial / len(samples):.0%}"])
    print_table("Serial share", ["case", "serial"], rows)


if __name__ == "__main__":
    main()
