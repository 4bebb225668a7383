"""Gathers the starred sounds side by side, for one zip."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import count

from romfs.browse.addresses import Location, parts_of, reach
from romfs.browse.downloads import Downloads
from romfs.browse.zipping import Member
from romfs.errors import PassingError, RomfsError
from romfs.media.source import MemorySource
from romfs.model import Item, SampleItem
from romfs.problems import Problem, damage
from romfs.tree.names import folded, one_line
from romfs.tree.paths import Parts

_REPORT_NAME = "Problems.txt"


def gather(
    addresses: Iterable[str], locate: Callable[[Parts], Location], downloads: Downloads, wanted: str
) -> Iterator[Member]:
    """Yield the files of each address, with its file or its instrument's folder at the top.

    `wanted` is the id of a DAW's offer. A last file names whatever is damaged or was left out.
    """
    taken, problems = {folded(_REPORT_NAME)}, []
    for address in addresses:
        try:
            location = locate(parts_of(address))
            members = downloads.members(location, wanted)
            item = location.place.item if location.place else None
            losses = list(item.damage()) if item else []
        except PassingError:
            raise
        except RomfsError as error:
            cause = one_line(error).removeprefix(f"{address}: ")
            problems.append(f"Left out: {one_line(address)}: {cause}")
            continue
        top = next(name for name in _names(members[0][0], location) if folded(name) not in taken)
        taken.add(folded(top))
        yield from (((top, *parts[1:]), file) for parts, file in members)
        # Sectors that an imaging program filled are known only now that the audio has been read.
        losses += _filled_sectors(item) if item else ()
        problems += [f"Damaged: {address}: {one_line(problem.text)}" for problem in losses]
    if problems:
        yield (_REPORT_NAME,), MemorySource("".join(f"{line}\n" for line in problems).encode())


def _filled_sectors(item: Item) -> Iterator[Problem]:
    samples = [one for one in (item, *reach(item)) if isinstance(one, SampleItem)]
    for sample in sorted(samples, key=lambda sample: sample.label):
        for problem in sample.sample().filled_warnings():
            yield damage(f"sample {sample.label} {sample.name}: {problem.text}")


def _names(parts: Parts, location: Location) -> Iterator[str]:
    """Yield the first name of a path, then that with the image's name, then with a number too."""
    stem, dot, suffix = parts[0].rpartition(".") if len(parts) == 1 else (parts[0], "", "")
    # A song's files, such as "01.wav" and "song.sid", would say nothing by themselves.
    has_name = location.place and (location.place.item.name or location.place.item.untitled)
    if location.image_parts:
        if has_name:
            yield parts[0]
        stem += f" ({location.image_parts[-1]})"
    yield f"{stem}{dot}{suffix}"
    yield from (f"{stem} ({number}){dot}{suffix}" for number in count(2))
