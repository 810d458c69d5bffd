#!/usr/bin/env python3
"""Describe the machine and the versions of the rivals, for the page that holds the figures.

usage: benches/machine.py | benches/report.py
"""

import os
import platform
import re
import sqlite3
import subprocess
from pathlib import Path

from timing import CORPORA, TOP, print_table

VERSION = re.compile(r"\d+\.\d+(?:\.\d+)?")
PYTHON_PACKAGES = ["polars", "ahocorasick_rs", "pyahocorasick", "flashtext", "pyspark"]


def output(*command: str | Path) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def found(pattern: str | re.Pattern[str], text: str) -> str:
    return str(re.findall(pattern, text)[0])


def main() -> None:
    cpu_info = Path("/proc/cpuinfo").read_text(encoding="utf-8")
    vectors = "AVX-512" if "avx512bw" in cpu_info else "AVX2" if "avx2" in cpu_info else "no AVX2"
    cpu = dict(re.findall(r"^ *(.+?): +(.*)", output("lscpu"), re.MULTILINE))
    # A virtual machine may give only the brand as the name, so the family is needed too.
    model = f"{cpu['Model name']} (family {cpu.get('CPU family', 'unknown')})"
    file_system = output("findmnt", "-no", "FSTYPE", "--target", CORPORA).split()[0]
    tools = {"Rust": "rustc", "ripgrep": "rg", "ugrep": "ugrep", "GNU grep": "grep", "jq": "jq"}
    programs = {name: found(VERSION, output(it, "--version")) for name, it in tools.items()}

    lock = (TOP / "Cargo.lock").read_text(encoding="utf-8")
    libraries = {
        crate: found(f'name = "{crate}"\nversion = "(.*)"', lock)
        for crate in ("aho-corasick", "daachorse")
    }
    libraries["Hyperscan"] = found(VERSION, output("pkg-config", "--modversion", "libhs"))
    libraries["SQLite"] = sqlite3.sqlite_version
    pins = (TOP / "crates" / "python" / "requirements-dev.txt").read_text(encoding="utf-8")
    packages = {"Python": platform.python_version()}
    packages |= {name: found(f"{name}.*==(.*)", pins) for name in PYTHON_PACKAGES}

    def listed(versions: dict[str, str]) -> str:
        return ", ".join(f"{name} {version}" for name, version in versions.items())

    rows = [
        ["CPU", f"{model} with {vectors}, {os.cpu_count()} cores"],
        ["System", f"Linux {found(VERSION, platform.release())} on {file_system}"],
        ["Programs", listed(programs)],
        ["Libraries", listed(libraries)],
        ["Python", listed(packages)],
    ]
    print_table("The machine", ["what", "which"], rows)


main()
