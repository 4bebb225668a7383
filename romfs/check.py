"""Everything that is wrong with a source, by item and cause."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from romfs.errors import SourceError
from romfs.layout import INFO_NAME, ImageTree
from romfs.layout.places import Place, places_in, section_folders
from romfs.library.walk import Walk
from romfs.media import activity
from romfs.model import Item, SampleItem, Section
from romfs.problems import Problem, damage
from romfs.tree import Folder
from romfs.tree.paths import Parts


def problems(root: Folder) -> Iterator[Problem]:
    """Yield each problem once, under the first path that shows its item. All audio is read.

    A damaged sample is reported for itself, and not again for each patch that plays it.
    """
    met: list[Problem] = []
    walk = Walk(met.append, verify=True)
    for stop, folder in walk.images(root):
        yield from met
        met.clear()
        try:
            yield from _of_image(folder.tree(), stop.parts)
        except SourceError as error:
            yield from _at(stop.parts, [damage(error)])
    yield from met


def _at(parts: Parts, found: Iterable[Problem]) -> Iterator[Problem]:
    return (problem.at(parts) for problem in found)


def _guarded(path: Callable[[], Parts], found: Iterator[Problem]) -> Iterator[Problem]:
    """Yield an item's problems, and as the last of them any error that reading it raises."""
    try:
        yield from found
    except SourceError as error:
        yield from _at(path(), [damage(error)])


def problems_in(tree: ImageTree) -> Iterator[Problem]:
    """Yield the problems of one open image, with paths from its top."""
    return _of_image(tree, ())


def _of_image(tree: ImageTree, top: Parts) -> Iterator[Problem]:
    # One that has a place already repeats that of an inner image, which is checked in its turn.
    own = [warning for warning in tree.image.verified_warnings() if not warning.place]
    yield from _at((*top, INFO_NAME), own)
    yield from _of_sections(tree, tree.image.sections, top, set())
    yield from _at((*top, INFO_NAME), tree.image.search_deeply())


def _of_sections(
    tree: ImageTree, sections: Sequence[Section], top: Parts, seen: set[Item]
) -> Iterator[Problem]:
    for folder, section in section_folders(sections, top):
        activity.note("checking", "/".join(folder))
        try:
            for place in places_in(tree, folder, section):
                yield from _guarded(place.path, _of_item(place, seen))
        except SourceError as error:
            yield from _at(folder, [damage(error)])


def _of_item(place: Place, seen: set[Item]) -> Iterator[Problem]:
    item = place.item
    seen.add(item)
    if inner := place.inner_tree():
        yield from _of_image(inner, place.path())
        return
    if warnings := item.warnings():
        yield from _at(place.warnings_path(), warnings)
    if isinstance(item, SampleItem):
        for _ in item.sample().audio.pieces():
            pass
        if filled := item.sample().filled_warnings():
            yield from _at(place.path(), filled)
    # No section lists a sample that a patch borrows, or plays with points of its own.
    for sample in item.samples():
        if sample not in seen:
            own = Place(place.tree, place.path(), sample)
            yield from _guarded(own.path, _of_item(own, seen))
    if sections := item.sections():
        yield from _of_sections(place.tree, sections, place.path(), seen)
