"""Searches the columns of each library, and answers in kind."""

import importlib.util
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from kwsearch import _native
from kwsearch._arguments import is_missing

# What released programs may ask of the result for a pandas Series, which was an Arrow stream.
_ARROW_ATTRIBUTES = """
    __arrow_c_stream__ cast chunk combine_chunks length null_count num_chunks rechunk slice
    to_pylist
""".split()
_DTYPES = {"is_match": ("bool", "boolean"), "count": ("int64", "Int64")}


@dataclass(frozen=True)
class Operation:
    """A method of a searcher, for each row of a column."""

    searcher: _native.Searcher
    name: str
    arguments: tuple[object, ...] = ()

    def __call__(self, column: Any) -> Any:
        if _is(column, "polars", "Expr"):
            return column.map_batches(self._on_polars, is_elementwise=True)
        if _is(column, "polars", "Series"):
            return self._on_polars(column)
        if _is(column, "pandas", "Series"):
            return self._on_pandas(column)
        if _is_pandas_array(column):
            # A Series would be aligned by an index that the column does not have.
            return self._on_pandas(sys.modules["pandas"].Series(column)).array
        if _is(column, "numpy", "ndarray"):
            return self._on_numpy(column)
        return self._on_arrow(column) if _is_arrow(column) else self._on_rows(_rows(column))

    def _stream(self, column: Any) -> Any:
        return self.searcher._column(self.name, column, *self.arguments)[0]

    def _on_rows(self, rows: Iterable[Any]) -> list[Any]:
        method, arguments = getattr(self.searcher, self.name), self.arguments
        return [None if is_missing(row) else method(row, *arguments) for row in rows]

    def _on_arrow(self, column: Any) -> Any:
        stream, array = self.searcher._column(self.name, column, *self.arguments)
        if _is(column, "pyarrow", "Array"):
            return sys.modules["pyarrow"].array(array)
        if _is(column, "pyarrow", "ChunkedArray"):
            return sys.modules["pyarrow"].chunked_array(stream)
        return array if hasattr(column, "__arrow_c_array__") and array is not None else stream

    def _on_polars(self, column: Any) -> Any:
        return sys.modules["polars"].Series(column.name, self._stream(as_arrow(column)))

    def _on_numpy(self, column: Any) -> Any:
        results = self._on_rows(_rows(column))
        has_dtype = self.name in _DTYPES and None not in results
        dtype = _DTYPES[self.name][0] if has_dtype else object
        return sys.modules["numpy"].fromiter(results, dtype, len(results))

    def _on_pandas(self, column: Any) -> Any:
        pandas, arrow = sys.modules["pandas"], _pandas_as_arrow(column)
        dtype = self._pandas_dtype(column)
        if arrow is None:
            rows = self._on_rows(_rows(column))
            if self.name == "find_all":
                rows = [row and list(map(self._struct, row)) for row in rows]
            result = pandas.Series(rows, column.index, dtype or object, column.name)
            vars(result)["to_pylist"] = rows.copy
            return result
        stream = self._stream(arrow)
        found = sys.modules["pyarrow"].chunked_array(stream)
        if self.name == "find_all":
            # pandas cannot yet explode or store Arrow's lists of structs reliably.
            values = sys.modules["numpy"].fromiter(found.to_pylist(), object, len(found))
        elif isinstance(dtype, pandas.ArrowDtype):
            values = pandas.arrays.ArrowExtensionArray(found)
        elif dtype is None:
            values = found.to_numpy()
        else:
            values = pandas.api.types.pandas_dtype(dtype).__from_arrow__(found)
        result = pandas.Series(values, column.index, values.dtype, column.name, copy=False)
        lacking = (name for name in _ARROW_ATTRIBUTES if not hasattr(pandas.Series, name))
        vars(result).update({name: getattr(stream, name) for name in lacking})
        return result

    def _pandas_dtype(self, column: Any) -> Any:
        """None stands for Python's objects."""
        pandas = sys.modules["pandas"]
        if self.name in _DTYPES:
            return _DTYPES[self.name][1]
        dtype = column.dtype
        if isinstance(dtype, pandas.CategoricalDtype):
            dtype = dtype.categories.dtype
        is_kept = isinstance(dtype, pandas.StringDtype | pandas.ArrowDtype)
        return dtype if is_kept and self.name != "find_all" else None

    def _struct(self, match: _native.Match) -> dict[str, object]:
        label = () if match.label is None else ("label",)
        return {name: getattr(match, name) for name in ("keyword", "index", "start", "end", *label)}


def as_arrow(column: Any) -> Any:
    """The column for a search whose answer does not depend on the type of its rows."""
    if _is(column, "polars", "Expr"):
        raise TypeError("a tally needs the rows; collect the column first")
    if _is(column, "polars", "Series") and column.dtype == sys.modules["polars"].Null:
        return column.cast(str)
    if _is_pandas_array(column):
        column = sys.modules["pandas"].Series(column)
    if _is(column, "pandas", "Series"):
        arrow = _pandas_as_arrow(column)
    else:
        arrow = column if _is_arrow(column) else None
    if arrow is not None:
        return arrow
    return _native.pack([row for row in _rows(column) if not is_missing(row)])


def _is(column: Any, module: str, name: str) -> bool:
    """No library is imported for this: if it is not loaded, nothing is of its types."""
    return module in sys.modules and isinstance(column, getattr(sys.modules[module], name))


def _is_arrow(column: Any) -> bool:
    return hasattr(column, "__arrow_c_array__") or hasattr(column, "__arrow_c_stream__")


def _rows(column: Any) -> Iterable[Any]:
    if isinstance(column, list | tuple):
        return column
    if getattr(column, "ndim", None) == 1 and hasattr(column, "tolist"):
        rows: list[Any] = column.tolist()
        return rows
    raise TypeError(
        f"expected a column, a list or an array of one dimension, not {type(column).__name__}"
    )


def _is_pandas_array(column: Any) -> bool:
    return _is(column, "pandas", "Index") or _is(column, "pandas.api.extensions", "ExtensionArray")


def _pandas_as_arrow(column: Any) -> Any:
    """None if Arrow is not installed, or cannot hold the rows as they are."""
    # Arrow would cut NumPy's bytes at a NUL.
    if importlib.util.find_spec("pyarrow") is None or column.dtype.kind == "S":
        return None
    pyarrow = importlib.import_module("pyarrow")
    try:
        arrow = pyarrow.array(column)
    except (pyarrow.ArrowException, UnicodeError):
        return None
    if arrow.null_count == len(arrow) and not isinstance(
        column.dtype, sys.modules["pandas"].ArrowDtype
    ):
        # An empty column of a CSV file is read as numbers.
        return pyarrow.nulls(len(arrow))
    # Arrow makes bytes of strings that lie among bytes.
    is_mixed = column.dtype == object and arrow.type == pyarrow.binary()
    return None if is_mixed and any(isinstance(row, str) for row in column) else arrow
