"""The public searcher: options, pickling, files and columns around the native one."""

import os
import pickle
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias

from kwsearch import _native

_PICKLE_FORMAT = 1


class _ArrowArray(Protocol):
    def __arrow_c_array__(self, requested_schema: Any = None) -> tuple[object, object]: ...


class _ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


_Column: TypeAlias = _ArrowArray | _ArrowStream
_Keyword: TypeAlias = str | bytes
_Path: TypeAlias = str | os.PathLike[str]


class Line(NamedTuple):
    """A line of a file. Bytes that are not UTF-8 are kept as in `os.fsdecode`."""

    path: str
    number: int
    offset: int
    text: str


class Searcher(_native.Searcher):
    """A list of keywords, ready to search for. Share it between threads, or pickle it.

    `match_kind` picks among matches that compete: the leftmost and then the "longest" or the
    "first" in the list, or all of them, "overlapping". With `patterns`, keywords are regular
    expressions. With `normal_forms`, each also matches its NFC and NFD spellings. `threads` is the
    most that one call uses; 0 is one per core.
    """

    _options: dict[str, Any]

    def __new__(
        cls,
        keywords: Iterable[_Keyword],
        ignore_case: bool = False,
        whole_words: bool = False,
        *,
        whole_lines: bool = False,
        match_kind: Literal["longest", "first", "overlapping"] = "longest",
        patterns: bool = False,
        normal_forms: bool = True,
        threads: int = 0,
    ) -> "Searcher":
        if isinstance(keywords, str | bytes):
            raise TypeError("keywords must be a list; put a single keyword in brackets")
        options = {
            "ignore_case": bool(ignore_case),
            "whole_words": bool(whole_words),
            "whole_lines": bool(whole_lines),
            "match_kind": match_kind,
            "patterns": bool(patterns),
            "normal_forms": bool(normal_forms),
            "threads": threads,
        }
        frozen = (bytes(word) if isinstance(word, bytearray) else word for word in keywords)
        searcher: Searcher = super().__new__(cls, tuple(frozen), options)
        searcher._options = options
        return searcher

    def __reduce__(self) -> tuple[Callable[..., "Searcher"], tuple[dict[str, Any]]]:
        record = {"format": _PICKLE_FORMAT, "keywords": self.keywords, "options": self._options}
        return _restore, (record,)

    def __repr__(self) -> str:
        return f"<kwsearch.Searcher for {len(self.keywords)} keywords>"

    def tally(self, text: str | bytes | bytearray) -> dict[_Keyword, int]:
        """Each keyword's occurrences, overlapping ones too, in list order and with the zeros."""
        return self._by_keyword(self._tally(text))

    def search_files(
        self, paths: _Path | Iterable[_Path], *, invert: bool = False, encoding: str | None = "auto"
    ) -> Iterator[Line]:
        """The lines with a match, or with `invert` those without, in files and under folders.

        Compressed files and UTF-16 and UTF-32 are recognised; `encoding` names any other, and None
        searches the bytes as they are. Each file's lines are held until they have been taken.
        """
        for root in [paths] if isinstance(paths, str | os.PathLike) else paths:
            for path in _native.Paths(os.fspath(root)):
                for number, offset, text in self._search_file(path, encoding, invert):
                    yield Line(path, number, offset, text.decode(errors="surrogateescape"))

    def is_match_column(self, column: _Column) -> Any:
        """`is_match` for each row of an Arrow column of strings or bytes. Nulls stay null."""
        return self._map("is_match", column)

    def count_column(self, column: _Column) -> Any:
        """`count` for each row."""
        return self._map("count", column)

    def find_all_column(self, column: _Column) -> Any:
        """`find_all` for each row, as lists of structs with keyword, index, start and end."""
        return self._map("find_all", column)

    def redact_column(self, column: _Column, mask: _Keyword = "***") -> Any:
        """`redact` for each row."""
        return self._map("redact", column, mask)

    def replace_column(
        self, column: _Column, values: Mapping[Any, _Keyword] | Sequence[_Keyword]
    ) -> Any:
        """`replace` for each row."""
        return self._map("replace", column, values)

    def tally_column(self, column: _Column) -> dict[_Keyword, int]:
        """`tally`, summed over the rows."""
        return self._by_keyword(self._tally_column(_checked(column)))

    def _by_keyword(self, counts: list[tuple[int, int]]) -> dict[_Keyword, int]:
        totals = [0] * len(self.keywords)
        for index, count in counts:
            totals[index] += count
        return dict(zip(self.keywords, totals, strict=True))

    def _map(self, operation: str, column: _Column, argument: object = None) -> Any:
        """Answers pyarrow and Polars in kind, and others with a bare Arrow array or stream."""
        stream, array = self._column(operation, _checked(column), argument)
        is_array = hasattr(column, "__arrow_c_array__")
        pyarrow, polars = sys.modules.get("pyarrow"), sys.modules.get("polars")
        if pyarrow and isinstance(column, pyarrow.Array | pyarrow.ChunkedArray):
            return pyarrow.array(array) if is_array else pyarrow.chunked_array(stream)
        if polars and isinstance(column, polars.Series):
            return polars.Series(column.name, stream)
        return array if is_array and array is not None else stream


def _checked(column: _Column) -> _Column:
    if not hasattr(column, "__arrow_c_array__") and not hasattr(column, "__arrow_c_stream__"):
        raise TypeError(f"expected an Arrow column, not {type(column).__name__}; try pyarrow.array")
    return column


def _restore(record: dict[str, Any]) -> Searcher:
    if record["format"] != _PICKLE_FORMAT:
        raise pickle.UnpicklingError(
            f"this Searcher is in pickle format {record['format']}; upgrade kwsearch-rs to load it"
        )
    return Searcher(record["keywords"], **record["options"])
