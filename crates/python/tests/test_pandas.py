"""These run twice: with pandas 2, and with the newest."""

import io
import pickle
import subprocess
import sys

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from kwsearch import Searcher

DTYPES = [None, object, "string[python]", "string[pyarrow]", pd.ArrowDtype(pa.string()), "category"]


def frame_of(dtype):
    rows = pd.Series(["é web", None, "no", "web web"], [7, 3, 3, 0], dtype)
    return pd.DataFrame({"t": rows, "n": range(4)}, rows.index)


def values(series):
    return [None if missing else row for row, missing in zip(series, series.isna(), strict=True)]


@pytest.mark.parametrize("dtype", DTYPES, ids=str)
def test_a_series_gives_a_series_that_is_a_column_and_a_mask(dtype):
    frame, searcher = frame_of(dtype), Searcher(["web"])
    mask = searcher.is_match_column(frame.t)
    assert (type(mask), mask.name, list(mask.index)) == (pd.Series, "t", [7, 3, 3, 0])
    assert (list(frame[mask].n), list(frame.loc[~mask].n)) == ([0, 3], [2])
    frame["r"], frame["c"] = searcher.redact_column(frame.t), searcher.count_column(frame.t)
    assert values(frame.r) == ["é ***", None, "no", "*** ***"]
    assert frame.r.dtype == frame.t.dtype or dtype == "category"
    assert values(frame.c) == [1, None, 0, 2]
    frame["f"] = searcher.find_all_column(frame.t)
    assert values(frame.f)[:3] == [[{"keyword": "web", "index": 0, "start": 2, "end": 5}], None, []]
    assert searcher.tally_column(frame.t) == {"web": 3}
    assert searcher.count_column(frame.t[:0]).empty


@pytest.mark.parametrize("dtype", DTYPES, ids=str)
def test_the_result_still_serves_as_arrow(dtype):
    column, searcher = frame_of(dtype).t, Searcher(["web"])
    for method in (searcher.is_match_column, searcher.redact_column, searcher.find_all_column):
        result, expected = method(column), method(pa.array(values(column))).to_pylist()
        assert result.to_pylist() == expected
        assert pa.chunked_array(result).to_pylist() == pa.array(result).to_pylist() == expected
        assert pl.Series(result).to_list() == expected
        assert b"kwsearch" not in pickle.dumps(result)


def test_results_fit_the_frame_that_their_rows_came_from(tmp_path):
    frame, searcher = pd.DataFrame({"t": ["web", "a", "b"]}, [2, 1, 0]), Searcher(["web"])
    for rows in (frame.t.values, frame.t.array, pd.Index(frame.t)):
        assert list(frame.assign(hit=searcher.is_match_column(rows)).hit) == [True, False, False]
    matches = frame.assign(m=searcher.find_all_column(frame.t)).explode("m")
    matches.to_parquet(tmp_path / "m")
    assert pd.read_parquet(tmp_path / "m").m[2]["end"] == 3


def test_odd_columns():
    searcher = Searcher(["web"])
    for options in ({}, {"dtype": "category"}, {"dtype_backend": "numpy_nullable"}):
        empty = pd.read_csv(io.StringIO("t,n\n,1\n"), **options).t
        assert values(searcher.is_match_column(empty)) == [None]
        assert values(searcher.redact_column(empty)) == [None]
    assert list(searcher.is_match_column(pd.Series([b"a\0web"], dtype="S5"))) == [True]
    for odd, hidden in [("\udcff web", "\udcff ***"), (b"web", b"***")]:
        column = pd.Series(["web", odd, pd.NA], dtype=object)
        assert values(searcher.redact_column(column)) == ["***", hidden, None]
    frame = pd.DataFrame({"n": [1, 2]}, ["web", "no"])
    assert list(frame[searcher.is_match_column(frame.index)].n) == [1]
    for numbers in (pd.Series([1]), pd.Series(["a", 1])):
        with pytest.raises(TypeError, match="not (Int64|int)"):
            searcher.is_match_column(numbers)


def test_pandas_needs_no_pyarrow():
    script = """
import sys; sys.modules["pyarrow"] = None
import pandas as pd, kwsearch
searcher, column = kwsearch.Searcher(["web"]), pd.Series(["a web", None, "no"], [2, 1, 0])
assert dict(column[searcher.is_match_column(column)]) == {2: "a web"}
assert searcher.redact_column(column)[2] == "a ***"
assert searcher.find_all_column(column)[2][0]["start"] == 2
assert searcher.tally_column(column) == {"web": 1}
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_sequences_are_read_by_position():
    pairs = pd.DataFrame({"key": ["b", "a"], "value": ["B", "A"]}).sort_values("key")
    searcher = Searcher(pairs.key, labels=pairs.value)
    assert searcher.replace("ab", pairs.value) == searcher.replace("ab") == "AB"
    assert list(searcher.replace_column(pd.Series(["ab"]), pairs.value)) == ["AB"]
    keyed = pairs.set_index("key").value
    assert searcher.replace("ab", keyed) == "AB"
    with pytest.raises(ValueError, match="to_dict"):
        searcher.replace("ab", keyed[::-1])
    assert Searcher(["b", "c"], labels=keyed.to_dict()).labels == ("B", None)
    assert Searcher(["a", "b"], labels=pd.Series(["A", None])).labels == ("A", None)


def test_what_is_no_list_of_keywords_is_refused():
    with pytest.raises(TypeError, match="one column"):
        Searcher(pd.DataFrame({"key": ["a"]}))
    for dtype in DTYPES:
        with pytest.raises(TypeError, match="keyword 1 is missing"):
            Searcher(frame_of(dtype).t)
