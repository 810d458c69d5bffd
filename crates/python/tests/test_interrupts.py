"""Each call here would take minutes, or never end."""

import os
import signal
import subprocess
import sys

import pytest

PRELUDE = """
import mmap, signal, pyarrow as pa
from kwsearch import Searcher
signal.signal(signal.SIGALRM, signal.default_int_handler)
searcher = Searcher(["web"], threads=1)
# The pages are never written, so they take no memory.
huge = mmap.mmap(-1, 1 << 40, flags=mmap.MAP_PRIVATE, prot=mmap.PROT_READ)
offsets = pa.array(range(0, (1 << 40) + 1, 1 << 20)).buffers()[1]
column = pa.Array.from_buffers(pa.large_binary(), 1 << 20, [None, offsets, pa.py_buffer(huge)])
signal.setitimer(signal.ITIMER_REAL, 0.3)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="relies on Linux's shared zero page")
@pytest.mark.parametrize(
    "call",
    [
        "searcher.is_match(huge)",
        "searcher.tally(huge)",
        "searcher.count_column(column)",
        "Searcher([f'{n:012b}' for n in range(4096)], fuzzy=3).count('0110' * 400_000)",
        "list(searcher.search_files('pipe'))",
        "Searcher.from_file('pipe')",
    ],
)
def test_ctrl_c_ends_a_long_call(call, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    arguments = [sys.executable, "-c", PRELUDE + call]
    ended = subprocess.run(arguments, cwd=tmp_path, capture_output=True, timeout=30)
    assert ended.returncode == -signal.SIGINT, ended.stderr
