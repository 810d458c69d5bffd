"""What a search of files gives."""

import os
import warnings
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from kwsearch import _native

Path: TypeAlias = str | os.PathLike[str]


class SearchWarning(UserWarning):
    """Why "not found" may not mean "not there". A flag that it names is a keyword argument here."""


class _Fields(NamedTuple):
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
    return (os.fspath(one) for one in ([paths] if isinstance(paths, str | os.PathLike) else paths))


def lines(feeds: Iterable[_native.Feed]) -> Iterator[Line]:
    for feed in feeds:
        for kind, batch in feed:
            if kind == "warning":
                warnings.warn(batch, SearchWarning, stacklevel=2)
            elif kind == "name":
                path, member = batch[0], tuple(map(_decode, batch[1]))
            else:
                for number, offset, text in batch:
                    line = Line(path, number, offset, _decode(text))
                    if member:
                        line.member = member
                    yield line


def _decode(text: bytes) -> str:
    return text.decode(errors="surrogateescape")
