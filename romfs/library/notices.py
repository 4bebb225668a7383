"""What someone who mounts a collection must be told, as a file manager will not tell them."""

from collections.abc import Iterator

from romfs.errors import PassingError
from romfs.library.folders import as_warnings
from romfs.library.found import Collection, FoundImage
from romfs.library.stems import clashes
from romfs.problems import Problem, remark
from romfs.tree.names import one_line, printable


def notices_of(collection: Collection, prefix: str = "") -> Iterator[Problem]:
    """Looks no deeper than a listing of the top folder does."""
    items, skipped = collection.contents()
    warnings = as_warnings(error for error in skipped if not isinstance(error, PassingError))
    yield from (warning for warning in warnings if warning.is_damage)
    for error in skipped:
        if isinstance(error, PassingError):
            yield remark(f"{one_line(error)}; it is tried again whenever its folder is entered")
    if not prefix:
        collection.shown()
    names = [
        name
        for name, item in items
        if isinstance(item, FoundImage) or not item.is_scanned or item.has_images()
    ]
    for first, *others in clashes(names):
        for number, other in enumerate(others, 2):
            yield remark(
                printable(
                    f"{prefix}{other} and {first} would have the same folder, so that of {other}"
                    f" ends in ({number}); rename one to keep its path from changing"
                )
            )
    for name, item in items:
        if isinstance(item, FoundImage):
            yield from (w for w in as_warnings(item.skipped) if w.is_damage)
        elif item.is_scanned:
            yield from notices_of(item, f"{prefix}{name}/")
