#!/usr/bin/env python3
"""Put benchmark results into docs/performance.md, with its chart and the README's headline figures.

usage: cargo bench --workspace --features hyperscan | benches/report.py

Each table read from standard input replaces the one with the same heading. The chart and the README
are then made from the page, so they always agree with it.
"""

import math
import re
import sys
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
README = DOCS.parent / "README.md"
# A heading, any paragraphs that introduce its table, and the table.
TABLE = re.compile(r"^### (.+)\n((?:[^|#\n].*\n|\n)+)((?:\|.*\n)+)", re.MULTILINE)
LEFT, WIDTH, ROW, TOP = 130, 520, 21, 58

WARM, COLD = "Lists", "Input that is not cached"
HEADLINE_COLUMNS = "| Text | Keywords | Times as fast as ripgrep |\n|---|--:|--:|\n"
# Each row of the README's table: its text and keywords, and the table and case that give its lead.
HEADLINES = [
    ("One large file, in the page cache", "2", WARM, "web-ebay"),
    ("", "1,000", WARM, "words-1k"),
    ("", "10,000", WARM, "words-10k"),
    ("", "1,000,000", WARM, "digests-1m"),
    ("One large file, read from the disk", "2", COLD, "web-ebay, 2 GB log"),
    ("", "1,000", COLD, "addresses-1k, 2 GB log"),
    ("A tree of small files, in the page cache", "2", WARM, "tree-web-ebay"),
    ("A tree of small files, read from the disk", "2", COLD, "web-ebay, the tree's drivers"),
]


def tables_in(text: str) -> dict[str, str]:
    return {heading: table for heading, _, table in TABLE.findall(text)}


def rows_of(table: str) -> list[list[str]]:
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]


def headline_table(tables: dict[str, str]) -> str:
    lines = [HEADLINE_COLUMNS]
    for text, keywords, heading, case in HEADLINES:
        leads = {row[0]: float(row[-1].rstrip("×")) for row in rows_of(tables[heading])}
        if case not in leads:
            sys.exit(f"the table '{heading}' lacks {case}, so the README was left as it is")
        lead = leads[case]
        lines.append(f"| {text} | {keywords} | {lead:.{1 if lead < 10 else 0}f} |\n")
    return "".join(lines)


def chart(table: str) -> str:
    rows = rows_of(table)
    leads = [float(row[-1].rstrip("×")) for row in rows]
    bottom = TOP + ROW * len(rows)

    def x(lead: float) -> float:
        return round(LEFT + WIDTH * math.log(max(lead, 1)) / math.log(max(leads) * 1.5), 1)

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="700" height="{bottom + 12}"'
        ' font-family="sans-serif" font-size="12">',
        '<rect width="100%" height="100%" fill="white"/>',
        f'<text x="{LEFT}" y="22" font-size="15">Times faster than ripgrep (log scale)</text>',
    ]
    for tick in (tick for tick in (1, 3, 10, 30, 100, 300) if tick < max(leads) * 1.5):
        parts.append(f'<path d="M{x(tick)} {TOP - 6}V{bottom}" stroke="#ddd"/>')
        parts.append(f'<text x="{x(tick)}" y="46" text-anchor="middle" fill="#666">{tick}×</text>')
    for index, (row, lead) in enumerate(zip(rows, leads, strict=True)):
        y = TOP + ROW * index
        parts.append(f'<text x="{LEFT - 8}" y="{y + 11}" text-anchor="end">{row[0]}</text>')
        parts.append(f'<path d="M{LEFT} {y + 7}H{x(lead)}" stroke="#2b6cb0" stroke-width="14"/>')
        parts.append(f'<text x="{x(lead) + 5}" y="{y + 11}">{row[-1]}</text>')
    return "\n".join([*parts, "</svg>\n"])


def main() -> None:
    fresh = tables_in(sys.stdin.read())
    page = DOCS / "performance.md"
    text = page.read_text(encoding="utf-8")
    for heading in fresh.keys() - tables_in(text).keys():
        print(f"no table is headed '{heading}' in {page.name}", file=sys.stderr)
    text = TABLE.sub(lambda old: f"### {old[1]}\n{old[2]}{fresh.get(old[1], old[3])}", text)
    page.write_text(text, encoding="utf-8")

    tables = tables_in(text)
    (DOCS / "lead.svg").write_text(chart(tables[WARM]), encoding="utf-8")
    old_headlines = re.escape(HEADLINE_COLUMNS) + r"(?:\|.*\n)+"
    readme = re.sub(old_headlines, headline_table(tables), README.read_text(encoding="utf-8"))
    README.write_text(readme, encoding="utf-8")


main()
