"""Runs numbered jobs side by side."""

from collections.abc import Callable, Iterator

from romfs.errors import SourceError


def run_all(job: Callable[[int], None], count: int) -> Iterator[tuple[int, SourceError | None]]:
    for index in range(count):
        try:
            job(index)
        except SourceError as error:
            yield index, error
        else:
            yield index, None
