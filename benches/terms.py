#!/usr/bin/env python3
"""Time search terms against `-iw` and SQLite's FTS5, and a filter of shards against a pipeline.

usage: benches/terms.py [terms] [scripts] [shared] [fts5] [filter] | benches/report.py

It needs ripgrep, zstd, `cargo build --release` and corpora/make.py first.
"""

import json
import random
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from os import cpu_count
from pathlib import Path
from typing import NamedTuple

from timing import KWSEARCH, corpus, medians, print_table

TERM_COUNT = 1000
DOCUMENT_BYTES = 40_000
SHARD_COUNT = 32
# The commonest words, such as "the", which no one asks for.
STOP_WORDS = 150


class Term(NamedTuple):
    text: str
    words: list[str]
    # The same in FTS5's syntax, if it has one.
    fts5: str | None


def mixed_terms(pairs: list[tuple[str, str]]) -> list[Term]:
    """One term from each pair of words, with the kinds in turn."""
    kinds: list[Callable[[str, str], Term]] = [
        lambda a, b: Term(a, [a], a),
        lambda a, b: Term(f"{a}*", [a], f"{a}*"),
        lambda a, b: Term(f'"{a} {b}"', [a, b], f'"{a} {b}"'),
        lambda a, b: Term(f"{a} w/5 {b}", [a, b], f"NEAR({a} {b}, 4)"),
        lambda a, b: Term(f"{a} AND {b}", [a, b], f"{a} AND {b}"),
        lambda a, b: Term(f"{a} OR {b}", [a, b], f"{a} OR {b}"),
        lambda a, b: Term(f"{a} AND NOT {b}", [a, b], f"{a} NOT {b}"),
        lambda a, b: Term(f"{a} w/25 {b}", [a, b], f"NEAR({a} {b}, 24)"),
        lambda a, b: Term(f"{a} pre/10 {b}*", [a, b], None),
        lambda a, b: Term(f"*{a}* OR {b[:-2]}?{b[-1]}", [a, b], None),
    ]
    return [kinds[index % len(kinds)](*pair) for index, pair in enumerate(pairs)]


def term_lists() -> dict[str, list[Term]]:
    """Terms of words from a dictionary, which are mostly rare, and of neighbours in the text."""
    rng = random.Random(1)
    rare = [word for word in corpus("words-10k.kw").read_text().split() if len(word) >= 4]
    words = re.findall("[a-z0-9]+", corpus("prose-16m.txt").read_text("latin-1").lower())
    stop_words = {word for word, _ in Counter(words).most_common(STOP_WORDS)}
    usable = {word for word in words if word.isalpha() and len(word) >= 4} - stop_words
    neighbours = [
        (a, b) for a, b in zip(words, words[1:], strict=False) if a != b and {a, b} <= usable
    ]
    return {
        "dictionary words": mixed_terms(
            [(rng.choice(rare), rng.choice(rare)) for _ in range(TERM_COUNT)]
        ),
        "words of the text": mixed_terms(rng.sample(list(dict.fromkeys(neighbours)), TERM_COUNT)),
    }


def documents() -> Iterator[str]:
    """The prose in parts of whole lines. It is kept to ASCII, whose words FTS5 splits as we do."""
    with corpus("prose.txt").open(encoding="ascii", errors="ignore") as prose:
        while lines := prose.readlines(DOCUMENT_BYTES):
            yield "".join(lines)


def write_documents(folder: Path) -> None:
    folder.mkdir()
    for number, text in enumerate(documents()):
        (folder / f"{number:05}.txt").write_text(text)


def write_list(path: Path, entries: list[str]) -> str:
    path.write_text("".join(entry + "\n" for entry in entries))
    return f"--file={path}"


def terms(scratch: Path) -> None:
    write_documents(scratch / "documents")
    inputs = {"one file": corpus("prose.txt"), "documents": scratch / "documents"}
    rows = []
    for name, listed in term_lists().items():
        ours = ["--terms", write_list(scratch / "terms", [term.text for term in listed])]
        plain = [
            "-iw",
            write_list(scratch / "words", [word for term in listed for word in term.words]),
        ]
        for place, path in inputs.items():
            for task in ("--tally=files", "-c", "-n"):
                seconds = medians([[KWSEARCH, task, *flags, str(path)] for flags in (ours, plain)])
                cells = [
                    f"{seconds[0]:.3f}",
                    f"{seconds[1]:.3f}",
                    f"{seconds[0] / seconds[1]:.1f}×",
                ]
                rows.append([f"{name}, {place}, `{task}`", *cells])
    print_table("1,000 mixed search terms", ["case", "`--terms`, s", "`-iw`, s", "cost"], rows)


def other_scripts(scratch: Path) -> None:
    rows = []
    # Chinese has no spaces, so `-w` would find next to nothing in it.
    for text, name, flag in (
        ("russian.txt", "cyrillic-500.kw", "-iw"),
        ("chinese.txt", "chinese-1k.kw", "-i"),
    ):
        listed = write_list(
            scratch / "terms", [f'"{word}"' for word in corpus(name).read_text().split()]
        )
        choices = ["--terms", listed], [flag, f"--file={corpus(name)}"]
        ours, plain = medians([[KWSEARCH, "-c", *flags, str(corpus(text))] for flags in choices])
        rows.append([f"{name} in {text}", f"{ours:.3f}", f"{plain:.3f}", f"{ours / plain:.1f}×"])
    print_table(
        "Words of other scripts as terms", ["case", "`--terms`, s", "as keywords, s", "cost"], rows
    )


def shared_side(scratch: Path) -> None:
    names = [word for word in corpus("words-10k.kw").read_text().split() if len(word) >= 4]
    rows = []
    for count in (10, 1000, 9000):
        terms = write_list(scratch / "terms", [f"of w/10 {name}" for name in names[:count]])
        words = write_list(scratch / "words", ["of", *names[:count]])
        commands = [
            [KWSEARCH, "--tally=files", *flags, str(corpus("prose.txt"))]
            for flags in (["--terms", terms], ["-iw", words])
        ]
        ours, plain = medians(commands)
        rows.append(
            [f"{len(names[:count]):,}", f"{ours:.3f}", f"{plain:.3f}", f"{ours / plain:.1f}×"]
        )
    print_table(
        "Terms that all have one common word", ["terms", "`--terms`, s", "`-iw`, s", "cost"], rows
    )


def fts5(scratch: Path) -> None:
    write_documents(scratch / "documents")
    texts = list(documents())
    database = sqlite3.connect(scratch / "index")
    start = time.perf_counter()
    with database:
        database.execute("CREATE VIRTUAL TABLE documents USING fts5(body, content='')")
        database.executemany("INSERT INTO documents(body) VALUES (?)", zip(texts))
    build_seconds = time.perf_counter() - start
    rows = []
    for name, listed in term_lists().items():
        shared = {term.text: term.fts5 for term in listed if term.fts5}
        command = [
            KWSEARCH,
            "--terms",
            "--tally=files",
            write_list(scratch / "terms", list(shared)),
        ]
        command.append(str(scratch / "documents"))
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        ours = [int(line.split("\t")[0]) for line in printed.splitlines()]
        query = "SELECT count(*) FROM documents WHERE documents MATCH ?"
        start = time.perf_counter()
        theirs = [database.execute(query, [term]).fetchone()[0] for term in shared.values()]
        query_seconds = time.perf_counter() - start
        if differing := [row for row in zip(shared, ours, theirs, strict=True) if row[1] != row[2]]:
            sys.exit(f"the counts differ: {differing[:10]}")
        cells = [
            f"{seconds:.2f}" for seconds in (medians([command])[0], build_seconds, query_seconds)
        ]
        rows.append([name, str(len(shared)), str(sum(map(bool, ours))), *cells])
    columns = [
        "terms made of",
        "terms",
        "with hits",
        "kwsearch, s",
        "FTS5 build, s",
        "FTS5 queries, s",
    ]
    print_table("Search terms against SQLite's FTS5", columns, rows)


def filter_shards(scratch: Path) -> None:
    shards = scratch / "shards"
    shards.mkdir()
    texts = [text[at : at + 2000] for text in documents() for at in range(0, len(text), 2000)]
    for number in range(SHARD_COUNT):
        lines = (
            json.dumps({"id": at, "text": text}) + "\n"
            for at, text in enumerate(texts[number::SHARD_COUNT])
        )
        command = ["zstd", "-qo", str(shards / f"{number:02}.jsonl.zst")]
        subprocess.run(command, input="".join(lines).encode(), check=True)
    rows = []
    for name in ("words-100.kw", "words-1k.kw", "phrases-1k.kw", "words-10k.kw"):
        listed = corpus(name)
        each = f'zstd -dc shards/"$0" | rg -vFf {listed} | zstd -qo theirs/"$0"'
        scripts = {
            "lines": f"{KWSEARCH} -sv -f {listed} --output-dir lines shards",
            "field": f"{KWSEARCH} -v -f {listed} --field text --output-dir field shards",
            "theirs": f"mkdir theirs && ls shards | xargs -n1 -P{cpu_count()} sh -c '{each}'",
        }
        seconds = medians(
            [
                ["sh", "-c", f"cd {scratch} && rm -rf {out} && {script}"]
                for out, script in scripts.items()
            ],
            5,
        )
        ours, theirs = (
            subprocess.check_output(["zstd", "-dc", *sorted((scratch / out).iterdir())])
            for out in ("lines", "theirs")
        )
        if ours != theirs:
            sys.exit(f"the outputs differ for {name}")
        kept = f"{len(ours.splitlines()) / len(texts):.0%}"
        ratios = [f"{seconds[2] / own:.1f}×" for own in seconds[:2]]
        rows.append([name, kept, f"{seconds[2]:.2f}", *ratios])
    columns = ["list", "records kept", "pipeline, s", "lead", "lead with `--field`"]
    print_table("Filtering zstd shards", columns, rows)


def main() -> None:
    parts = {
        "terms": terms,
        "scripts": other_scripts,
        "shared": shared_side,
        "fts5": fts5,
        "filter": filter_shards,
    }
    if "filter" in (sys.argv[1:] or parts) and not (shutil.which("rg") and shutil.which("zstd")):
        sys.exit("the filter's rival needs rg and zstd")
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))


if __name__ == "__main__":
    main()
