"""Floppies that belong together, told by their content."""

from collections.abc import Iterator, Sequence

from romfs.library.found import FoundImage


def is_loose_disk(image: FoundImage) -> bool:
    return len(image.claims) == 1 and image.claims[0].match.set_id is not None


def gather(loose: Sequence[tuple[str, FoundImage]]) -> Iterator[tuple[list[str], FoundImage]]:
    """Each set, with the names of its files in the order of their disks.

    A disk that is there twice starts a second set, which borrows whatever it lacks.
    """
    sets: dict[bytes | None, dict[int, list[tuple[str, FoundImage]]]] = {}
    for name, image in loose:
        match = image.claims[0].match
        sets.setdefault(match.set_id, {}).setdefault(match.disk_number, []).append((name, image))
    for by_number in sets.values():
        copies = [by_number[number] for number in sorted(by_number)]
        for copy in range(max(map(len, copies))):
            own = [files[copy] for files in copies if copy < len(files)]
            disks = [files[copy if copy < len(files) else 0][1].claims[0] for files in copies]
            skipped = [error for _, image in own for error in image.skipped]
            yield [name for name, _ in own], FoundImage(disks, skipped)
