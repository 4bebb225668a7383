"""Files that belong together, told by their content: a set of floppies, or of ROM chips."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

from romfs.library.found import Candidate, FoundImage

# Twice an HFE image of a 1.44 MB floppy. Larger files are not searched for a set's other parts.
LARGEST_PART_BYTES = 8 << 20

_Named: TypeAlias = tuple[str, FoundImage]


def is_loose_disk(image: FoundImage) -> bool:
    """Return whether it is one part of a set, or an archive with nothing but shared parts."""
    matches = [claim.match for claim in image.claims]
    return matches[0].set_id is not None and (
        len(matches) == 1 or all(match.is_shared for match in matches)
    )


def title_of(item: object) -> str:
    """Return an image's own title, or nothing if it is named after its file."""
    return item.claims[0].match.title if isinstance(item, FoundImage) else ""


def with_other_parts(
    image: FoundImage, identify: Callable[[Candidate], object], neighbours: Iterable[Candidate]
) -> FoundImage:
    """Return the set of a file that the user named, which wins over any copy of that file."""
    match = image.claims[0].match
    loose = [("", image)]
    for file in neighbours:
        other = identify(file) if 0 < file.size <= LARGEST_PART_BYTES else None
        if isinstance(other, FoundImage) and is_loose_disk(other):
            loose.append((file.name, other))
    loose = [(name, other) for name, other in loose if other.claims[0].match.set_id == match.set_id]
    # Only the format can tell which of several sets a shared part is from.
    return _joined(loose, loose)[1] if match.is_shared else next(gather(loose))[1]


def gather(loose: Sequence[_Named]) -> Iterator[tuple[list[str], FoundImage]]:
    """Yield each set, with the names of its files in the order of their disks.

    A disk that is there twice starts a second set, which borrows whatever it lacks.
    """
    sets: dict[bytes | None, list[_Named]] = {}
    for name, image in loose:
        sets.setdefault(image.claims[0].match.set_id, []).append((name, image))
    for files in sets.values():
        shared: list[_Named] = []
        by_number: dict[int, list[_Named]] = {}
        for name, image in files:
            match = image.claims[0].match
            kept = shared if match.is_shared else by_number.setdefault(match.disk_number, [])
            kept.append((name, image))
        copies = [by_number[number] for number in sorted(by_number)]
        for copy in range(max(map(len, copies), default=1)):
            own = [disk[copy] for disk in copies if copy < len(disk)]
            disks = [disk[copy if copy < len(disk) else 0] for disk in copies]
            yield _joined(own if copy else own + shared, disks + shared)


def _joined(own: Sequence[_Named], parts: Sequence[_Named]) -> tuple[list[str], FoundImage]:
    claims = [claim for _, image in parts for claim in image.claims]
    skipped = [error for _, image in own for error in image.skipped]
    return [name for name, _ in own], FoundImage(claims, skipped)
