#!/usr/bin/env python3
"""Compare the words that kwsearch finds in PDFs with those of pdftotext, and the time each takes.

usage: benches/pdf.py FOLDER | benches/report.py
"""

import re
import subprocess
import sys
import time
import unicodedata
from pathlib import Path

from timing import KWSEARCH, print_table


def text_of(*command: str | Path) -> tuple[str, float]:
    started = time.perf_counter()
    output = subprocess.run(command, capture_output=True, check=False).stdout
    seconds = time.perf_counter() - started
    return unicodedata.normalize("NFKC", output.decode(errors="replace")), seconds


def main() -> None:
    shares: list[float] = []
    theirs = ours = 0.0
    for path in sorted(Path(sys.argv[1]).rglob("*.pdf")):
        expected, their_seconds = text_of("pdftotext", path, "-")
        found, our_seconds = text_of(KWSEARCH, "-ah", "-e", "", "--", path)
        theirs, ours = theirs + their_seconds, ours + our_seconds
        if words := set(re.findall(r"\w+", expected)):
            doubtful = words - set(re.findall(r"\w+", found))
            shares.append(1 - sum(word not in found for word in doubtful) / len(words))
            if shares[-1] < 0.97:
                print(f"{path}: {shares[-1]:.1%}", file=sys.stderr)
    good, mean = sum(share >= 0.97 for share in shares), sum(shares) / len(shares)
    row = [str(len(shares)), str(good), f"{mean:.1%}", f"{min(shares):.1%}"]
    columns = ["files", "with 97% of the words", "mean", "least", "pdftotext, s", "kwsearch, s"]
    print_table("PDF", columns, [[*row, f"{theirs:.1f}", f"{ours:.1f}"]])


main()
