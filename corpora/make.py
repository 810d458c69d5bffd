#!/usr/bin/env python3
"""Make the benchmark inputs in corpora/large (about 4 GB).

usage: corpora/make.py [SEED]

Logs, DNA, URLs and hostile texts are generated. Prose and code come from Debian packages, and are
left out if those are not installed.
"""

import gzip
import random
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterable
from ipaddress import ip_network
from pathlib import Path

OUT = Path(__file__).parent / "large"
MB = 1_000_000
FORTUNES = Path("/usr/share/games/fortunes")


def save(name: str, lines: Iterable[str]) -> None:
    with open(OUT / name, "w", encoding="utf-8", newline="") as file:
        file.writelines(line + "\n" for line in lines)


def save_repeated(name: str, text: str, size: int) -> None:
    data = text.encode()
    (OUT / name).write_bytes(data * -(-size // len(data)))


def read(path: Path) -> str:
    return path.read_bytes().decode(errors="ignore")


def draw(rng: random.Random, pattern: str, text: str, count: int) -> list[str]:
    return rng.sample(sorted(set(re.findall(pattern, text, re.MULTILINE))), count)


def english(rng: random.Random) -> None:
    everyday = read(Path("/usr/share/dict/american-english"))
    obscure = read(Path("/usr/share/dict/american-english-insane"))
    packed = Path("/usr/share/dictd/gcide.dict.dz").read_bytes()
    save_repeated("prose.txt", gzip.decompress(packed).decode(errors="ignore") + "\n", 230 * MB)
    save("web-ebay.kw", ["web", "ebay"])
    save("words-10.kw", draw(rng, "^[a-z]{5,}$", everyday, 10))
    save("words-100.kw", draw(rng, "^[a-z]{5,}$", everyday, 100))
    save("words-1k.kw", draw(rng, "^[a-z]{5,}$", everyday, 1000))
    long_words = draw(rng, "^[a-z]{8,}$", obscure, 100_000)
    save("words-10k.kw", long_words[:10_000])
    save("words-100k.kw", long_words)
    save("mixed-10k.kw", [*long_words[:10_000], "zq", "uv", "gnu", "fez", "tty"])
    save("dictionary.kw", re.findall("^[a-z]{3,}$", everyday, re.MULTILINE))

    shapes = ["{}(s|ed|ing)? +[a-z]+", "[A-Z][a-z]+ {}", "{}[,.;] [0-9]+", r"\b{}\w*ly"]
    stems = draw(rng, "^[a-z]{6,}$", everyday, 1000)
    patterns = [rng.choice(shapes).format(stem) for stem in stems]
    save("patterns-1k.kw", patterns)
    save("pattern-1.kw", ["colou?r(ed|ing) [a-z]+"])
    save("pattern-bare.kw", ["[A-Z]{3}[0-9]+"])
    extras = [
        "colou?r",
        "INV-[0-9]{6}",
        "gr[ae]y(ish)?",
        "[0-9]+ (miles|feet)",
        "Mrs?\\. [A-Z]\\w+",
    ]
    save("words-10k-patterns.kw", [*long_words[:10_000], *extras, *patterns[:5]])
    words = draw(rng, "^[a-z]{3,}$", everyday, 2000)
    save("phrases-1k.kw", (f"{a} {b}" for a, b in zip(words[::2], words[1::2], strict=True)))
    with open(OUT / "prose.txt", "rb") as prose:
        (OUT / "prose-16m.txt").write_bytes(prose.read(16 * MB))


def kernel(rng: random.Random) -> None:
    archive = Path("/usr/src/linux-source-6.1.tar.xz").resolve(strict=True)
    (OUT / "tree").mkdir(exist_ok=True)
    subprocess.run(["tar", "-xf", archive, "--strip-components=1"], cwd=OUT / "tree", check=True)
    sources: list[str] = []
    room = 268 * MB
    for path in sorted((OUT / "tree").rglob("*.c")):
        sources.append(read(path))
        room -= len(sources[-1])
        if room < 0:
            break
    save("code.txt", sources)
    save("idents-1k.kw", draw(rng, r"\b[a-z]+_[a-z0-9_]{8,}\b", "\n".join(sources[::10]), 1000))


def russian(rng: random.Random) -> None:
    files = sorted(path for path in (FORTUNES / "ru").iterdir() if not path.suffix)
    text = "".join(map(read, files))
    save_repeated("russian.txt", text, 200 * MB)
    save("cyrillic-500.kw", draw(rng, "[а-яё]{5,}", text.lower(), 500))


def chinese(rng: random.Random) -> None:
    text = re.sub("\x1b\\[[0-9;]*m", "", read(FORTUNES / "chinese"))
    save_repeated("chinese.txt", text, 200 * MB)
    phrases = draw(rng, "[\u4e00-\u9fff]{4}", text, 1000)
    save("chinese-1k.kw", (phrase[: rng.randint(2, 4)] for phrase in phrases))


def logs(rng: random.Random) -> None:
    def new_address() -> str:
        return ".".join(str(rng.randint(1, 254)) for _ in range(4))

    addresses = [new_address() for _ in range(100_000)]
    digests = [rng.randbytes(16).hex() for _ in range(10_000_000)]
    save("addresses-100k.kw", addresses)
    save("digests-1m.kw", digests[:1_000_000])
    save("digests-10m.kw", digests)
    routes = ["/", "/cart/checkout", "/assets/site.css", "/v1/users/me", "/find?term=boots"]

    def entry(tick: int) -> str:
        client = rng.choice(addresses) if tick % 200 == 7 else new_address()
        trace = digests[rng.randrange(1_000_000)] if tick % 200 == 99 else rng.randbytes(16).hex()
        clock = f"{tick // 36000 % 24:02}:{tick // 600 % 60:02}:{tick // 10 % 60:02}"
        reply = f"status={rng.choice([200, 200, 302, 403])} bytes={rng.getrandbits(16)}"
        return f"2026-05-14T{clock}Z from {client} GET {rng.choice(routes)} {reply} trace={trace}"

    save("log.txt", map(entry, range(2_300_000)))
    blocks = ((new_address(), rng.choice([19, 23, 24, 24, 27])) for _ in range(20_000))
    save("ranges-20k.kw", (str(ip_network(block, strict=False)) for block in blocks))


def orders(rng: random.Random) -> None:
    def customer() -> str:
        return f"K-{rng.getrandbits(22):07}"

    save("customers-100k.kw", (customer() for _ in range(100_000)))
    rows = (
        f"{number},2026-05-14,{customer()},{customer()},{rng.getrandbits(14)},paid by card"
        for number in range(2_500_000)
    )
    save("orders.csv", ["number,day,seller,buyer,cents,remark", *rows])


def urls(rng: random.Random) -> None:
    def new_url() -> str:
        item = f"{rng.getrandbits(rng.choice([28, 36, 44])):07x}"
        return (
            f"https://downloads.example.com/catalog/2026/items/{item}/preview/index.html?ref=mail"
        )

    wanted = [new_url() for _ in range(20_000)]
    save("urls-20k.kw", wanted)
    visits = (rng.choice(wanted) if n % 100 == 0 else new_url() for n in range(2_200_000))
    save("urls.txt", (f"GET {url} 200" for url in visits))


def dna(rng: random.Random) -> None:
    letters = bytes(b"ACGT"[value >> 6] for value in range(256))
    reads = [rng.randbytes(150).translate(letters).decode() for _ in range(890_000)]
    save("dna.txt", reads)
    save("reads.fq", (f"@r{n}\n{read}\n+\n{'I' * 150}" for n, read in enumerate(reads[::2])))
    starts = (rng.randrange(130) for _ in range(10_000))
    save("kmers-10k.kw", (rng.choice(reads)[start : start + 21] for start in starts))


def hostile(rng: random.Random) -> None:
    save("run.txt", ["a" * (20 * MB)])
    save("near-miss.kw", ("a" * length + end for length in (20, 200) for end in "bcdefghijk"))
    save("near-miss-1.kw", ["a" * 500 + "b" + "a" * 500])
    save("nested.kw", ("a" * length for length in range(1, 1001)))
    save("short-and-long.kw", ["aa", "a" * 100 + "b"])
    save("suffixes.kw", ("a" * length + "b" for length in range(1, 1001)))
    block = "".join(rng.choices("ab", k=MB))
    save("megabyte.kw", [block])
    save("megabyte.txt", [(block[:-1] + "c") * 39 + block])
    save("two-letters.txt", ("".join(rng.choices("ab", k=1000)) for _ in range(40_000)))
    save("two-letters.kw", ("".join(rng.choices("ab", k=12)) + "c" for _ in range(2000)))


def pattern_scale(rng: random.Random) -> None:
    for scale in (1, 10):
        words = [rng.randbytes(8).hex() for _ in range(12_000 * scale)]
        save(f"ids-{scale}.txt", (f"id {word}" for word in words))
        save(f"list-{scale}.kw", words)
        for name, shape in ("bars", "{}"), ("group", "id ({})"), ("edges", r"\b({})\b"):
            save(f"{name}-{scale}.kw", [shape.format("|".join(words))])
        save(f"keys-{scale}.kw", (f"key{n}=[0-9]+" for n in range(4000)))
        save(f"keys-{scale}.txt", [" ".join(f"key{n % 4000}=7" for n in range(400_000 * scale))])
        save(f"tails-{scale}.kw", (f"key{n}=.*" for n in range(40)))
        save(f"tails-{scale}.txt", ["".join(f"key{n}= " for n in range(40)) + "x" * 5 * MB * scale])


PACKING = """
head -n 1000 addresses-100k.kw > addresses-1k.kw
log() { head -n 600000 log.txt; }
log | gzip > log.gz; log | bgzip > log.bgz; log | zstd > log.zst
log | bzip2 > log.bz2; log | xz -T2 -1 > log.xz
cd tree; tar czf ../source.tar.gz fs net; python3 -m zipfile -c ../source.zip fs net
"""


def packed(_: random.Random) -> None:
    if not (OUT / "tree").exists() or not all(map(shutil.which, ["bgzip", "zstd", "bzip2", "xz"])):
        raise FileNotFoundError
    subprocess.run(["sh", "-ec", PACKING], cwd=OUT, check=True)


MAKERS: dict[Callable[[random.Random], None], str] = {
    english: "dict-gcide wamerican wamerican-insane",
    kernel: "linux-source-6.1",
    russian: "fortunes-ru",
    chinese: "fortunes-zh",
    logs: "",
    orders: "",
    urls: "",
    dna: "",
    hostile: "",
    pattern_scale: "",
    packed: "linux-source-6.1 tabix zstd bzip2 xz-utils",
}

if __name__ == "__main__":
    seed = sys.argv[1] if len(sys.argv) > 1 else "0"
    OUT.mkdir(exist_ok=True)
    for maker, packages in MAKERS.items():
        try:
            maker(random.Random(seed + maker.__name__))
            print(f"{maker.__name__}: made")
        except FileNotFoundError:
            print(f"{maker.__name__}: left out; it needs: apt-get install {packages}")
