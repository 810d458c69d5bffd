#!/usr/bin/env python3
"""Time the loading of a STIX bundle, the search of JSON arrays, and the costliest loose matching.

usage: benches/feeds.py [stix] [arrays] [kinds] | benches/report.py

It needs jq, `cargo build --release` and corpora/make.py first.
"""

import json
import os
import random
import sys
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from timing import KWSEARCH, corpus, medians, peak_megabytes, print_table, run

BUNDLE_BYTES = 200_000_000
RECORD_COUNT = 500_000


def stix_objects(rng: random.Random) -> Iterator[dict[str, Any]]:
    """Indicators without names, each with a relationship to its malware, as in MVT's feeds."""

    def new(kind: str, **members: Any) -> dict[str, Any]:
        name = f"{kind}--{uuid.UUID(int=rng.getrandbits(128))}"
        time = "2024-01-01T00:00:00.000Z"
        return {"type": kind, "id": name, "created": time, "modified": time, **members}

    while True:
        malware = new("malware", name=f"Family {rng.randrange(10**6)}")
        yield malware
        for _ in range(1000):
            pattern = rng.choice(
                [
                    f"[domain-name:value = 'h{rng.getrandbits(48):x}.example']",
                    f"[ipv4-addr:value = '{'.'.join(map(str, rng.randbytes(4)))}']",
                    f"[file:hashes.'SHA-256' = '{rng.getrandbits(256):064x}']",
                    f"[url:value = 'http://h{rng.getrandbits(32):x}.example/{rng.random()}']",
                    f"[process:name = 'p{rng.getrandbits(40):x}']",
                ]
            )
            indicator = new("indicator", pattern=pattern, pattern_type="stix")
            yield indicator
            ends = {"source_ref": indicator["id"], "target_ref": malware["id"]}
            yield new("relationship", relationship_type="indicates", **ends)


def stix(folder: Path) -> None:
    bundle = folder / "bundle.json"
    with open(bundle, "w", encoding="utf-8") as output:
        size = output.write('{"type":"bundle","objects":[{}')
        for one in stix_objects(random.Random(1)):
            size += output.write("," + json.dumps(one, separators=(",", ":")))
            if size >= BUNDLE_BYTES:
                break
        output.write("]}")
    commands = {
        "kwsearch --indicators": [KWSEARCH, "--indicators", "-f", str(bundle), "--", os.devnull],
        "jq": ["jq", "-r", ".objects[].pattern // empty", str(bundle)],
    }
    rows = [
        [name, f"{seconds:.2f}", f"{peak_megabytes(command):.0f}"]
        for (name, command), seconds in zip(
            commands.items(), medians(list(commands.values()), 3), strict=True
        )
    ]
    print_table("A STIX bundle of 200 MB", ["program", "seconds", "peak MB"], rows)


def arrays(folder: Path) -> None:
    rng = random.Random(1)
    with open(corpus("prose.txt"), encoding="utf-8") as prose:
        notes = prose.read(8 << 20).splitlines()
    # Nested objects start with the same key as records, so it is hard to guess where those end.
    records = [
        {"id": index, "tags": [{"id": tag} for tag in range(index % 5)], "note": rng.choice(notes)}
        for index in range(RECORD_COUNT)
    ]
    command = [KWSEARCH, "-c", "--field", "note", "-f", str(corpus("words-1k.kw")), "--"]
    rows = []
    for layout, indent in [("on one line", None), ("indented", 2)]:
        array, lines = folder / "array.json", folder / "lines.json"
        array.write_text(json.dumps(records, indent=indent), encoding="utf-8")
        lines.write_text("".join(json.dumps(one) + "\n" for one in records), encoding="utf-8")
        pair = [[*command, str(array)], [*command, str(lines)]]
        if run(pair[0]).answer != run(pair[1]).answer:
            sys.exit(f"the array {layout} gives another count than JSON Lines")
        of_array, of_lines = medians(pair)
        memory = peak_megabytes([*command, "-"], array)
        size = array.stat().st_size / 1e6
        rows.append([layout, f"{size:.0f}", f"{of_lines / of_array:.2f}", f"{memory:.0f}"])
    columns = ["array", "MB", "speed, where JSON Lines is 1", "peak MB from a pipe"]
    print_table("JSON arrays", columns, rows)


def kinds(folder: Path) -> None:
    rng = random.Random(1)
    lists = {
        "IBANs": [f"DE{rng.randrange(10**20):020}" for _ in range(10_000)],
        "10 digits": [f"{rng.randrange(10**10):010}" for _ in range(10_000)],
    }
    flags = ["--loose=separators", "--loose=all,separators", "--encoded=hex", "--encoded=nested"]
    rows = []
    for name, numbers in lists.items():
        (folder / "numbers").write_text("\n".join(numbers), encoding="utf-8")
        for text in ["log.txt", "orders.csv", "prose.txt"]:
            rest = ["-c", "-f", str(folder / "numbers"), "--", str(corpus(text))]
            plain, *others = medians([[KWSEARCH, flag, *rest] for flag in ["-F", *flags]])
            costs = [f"{seconds / plain:.1f}×" for seconds in others]
            rows.append([f"{name} in {text}", f"{1000 * plain:.0f}", *costs])
    columns = ["10,000 numbers", "plain, ms", *(f"`{flag}`" for flag in flags)]
    print_table("Separators, hex and nested encodings", columns, rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for part in (stix, arrays, kinds):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(Path(folder))


if __name__ == "__main__":
    main()
