"""Floppies that belong together, told by their content."""

from collections.abc import Iterator, Sequence

from romfs.catalog.model import Find


def is_loose_disk(find: Find) -> bool:
    return len(find.disks) == 1 and find.disks[0].match.set_id is not None


def gather(loose: Sequence[tuple[str, Find]]) -> Iterator[tuple[list[str], Find]]:
    """Each set, with the names of its files in the order of their disks.

    A disk that is there twice starts a second set, which borrows whatever it lacks.
    """
    sets: dict[bytes | None, dict[int, list[tuple[str, Find]]]] = {}
    for name, find in loose:
        match = find.disks[0].match
        sets.setdefault(match.set_id, {}).setdefault(match.disk_number, []).append((name, find))
    for by_number in sets.values():
        copies = [by_number[number] for number in sorted(by_number)]
        for copy in range(max(map(len, copies))):
            own = [files[copy] for files in copies if copy < len(files)]
            disks = [files[copy if copy < len(files) else 0][1].disks[0] for files in copies]
            skipped = [error for _, find in own for error in find.skipped]
            yield [name for name, _ in own], Find(disks, skipped)
