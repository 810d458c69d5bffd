"""The lines and warnings of `Searcher.search_files`, made from the native search's batches."""

import os
import warnings
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from kwsearch import _native

Path: TypeAlias = str | os.PathLike[str]


class SearchWarning(UserWarning):
    """Why "not found" may not mean "not there".

    Its text is the command's, and may name a flag. `advice` says what helps in terms of Python's
    keyword arguments, or is None if Python has no such setting.
    """

    # The default serves a subclass that does not call `__init__`.
    advice: str | None = None

    def __init__(self, *args: object, advice: str | None = None) -> None:
        # `advice` stays out of `args`, which make up the text. A pickle keeps it with `__dict__`.
        super().__init__(*args)
        self.advice = advice


class _Fields(NamedTuple):
    """The tuple part of `Line`. `member` is not in it, so a line still unpacks to four values."""

    path: str
    number: int
    offset: int
    text: str


class Line(_Fields):
    """A line of a file. Bytes that are not UTF-8 are kept as in `os.fsdecode`.

    Besides its four fields it has `member`: in an archive, a document or mail, the names that lead
    to its text, outermost first.
    """

    member: tuple[str, ...] = ()

    def __repr__(self) -> str:
        fields = super().__repr__()
        return f"{fields[:-1]}, member={self.member!r})" if self.member else fields


def each_path(paths: Path | Iterable[Path]) -> Iterator[str]:
    """Takes one path or several, and yields each as a string."""
    return (os.fspath(one) for one in ([paths] if isinstance(paths, str | os.PathLike) else paths))


def lines(searches: Iterable[_native.FileSearch]) -> Iterator[Line]:
    """Yields the lines that the searches find, and issues their warnings on the way."""
    for search in searches:
        for kind, batch in search:
            if kind == "warning":
                warnings.warn(SearchWarning(batch["message"], advice=batch["advice"]), stacklevel=2)
            elif kind == "name":
                # The name comes before the lines of each text.
                path, member_names = batch
                member = tuple(map(_decode, member_names))
            else:
                for number, offset, text in batch:
                    line = Line(path, number, offset, _decode(text))
                    if member:
                        line.member = member
                    yield line


def _decode(text: bytes) -> str:
    return text.decode(errors="surrogateescape")
