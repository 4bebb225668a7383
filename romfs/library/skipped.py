"""Files that a collection leaves out: which they are, and whether sounds may be missing."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from romfs.errors import SourceError, UnrecognisedError

E = TypeVar("E", bound=SourceError)


class UnidentifiedError(UnrecognisedError):
    """Taken for a document without a look, which would have meant unpacking a disk."""

    def __init__(self, message: str, look: Callable[[], Sequence[SourceError]] = tuple) -> None:
        super().__init__(message)
        self.look = look


def about(error: E, name: str, *, may_hold_sounds: bool | None = None) -> E:
    """Notes on an error the file that it is about, without its folders."""
    vars(error)["file_name"] = name
    if may_hold_sounds is not None:
        vars(error)["may_hold_sounds"] = may_hold_sounds
    return error


def kept(error: SourceError, name: str) -> SourceError:
    """A copy for keeping: a traceback would hold on to everything that was being read."""
    copy = type(error)(str(error))
    vars(copy).update(vars(error))
    return about(copy, name)


def file_name(error: SourceError) -> str | None:
    """None if the error is about no one file, so that anything in its folder may be missing."""
    return vars(error).get("file_name")


def is_notable(error: SourceError) -> bool:
    """Whether sounds may be missing, which is damage. A readme or a picture is only a remark."""
    is_plain = type(error) is UnrecognisedError or isinstance(error, UnidentifiedError)
    return bool(vars(error).get("may_hold_sounds", not is_plain))


def looked_into(errors: Iterable[SourceError]) -> Iterator[SourceError]:
    """With the truth about each file that a listing passed over. This may unpack whole disks."""
    for error in errors:
        yield from looked_into(error.look()) if isinstance(error, UnidentifiedError) else [error]
