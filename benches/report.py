#!/usr/bin/env python3
"""Put benchmark results into docs/performance.md, and draw docs/lead.svg from them.

usage: cargo bench --workspace --features hyperscan | benches/report.py

Each table read from standard input replaces the one with the same heading.
"""

import math
import re
import sys
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
TABLE = re.compile(r"^### (.+)\n\n((?:\|.*\n)+)", re.MULTILINE)
LEFT, WIDTH, ROW, TOP = 130, 520, 21, 58


def chart(table: str) -> str:
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]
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
    fresh = dict(TABLE.findall(sys.stdin.read()))
    page = DOCS / "performance.md"
    text = page.read_text(encoding="utf-8")
    for heading in fresh.keys() - dict(TABLE.findall(text)).keys():
        print(f"no table is headed '{heading}' in {page.name}", file=sys.stderr)
    text = TABLE.sub(lambda old: f"### {old[1]}\n\n{fresh.get(old[1], old[2])}", text)
    page.write_text(text, encoding="utf-8")
    (DOCS / "lead.svg").write_text(chart(dict(TABLE.findall(text))["Lists"]), encoding="utf-8")


main()
