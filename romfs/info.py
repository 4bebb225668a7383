"""What an image, an item or a collection is, as the model describes it."""

from collections.abc import Sequence

from romfs.errors import SourceError
from romfs.layout import ImageFolder, ItemFolder, describer
from romfs.library.folders import CollectionFolder, UnreadFolder
from romfs.library.images import FoundFolder
from romfs.library.walk import Walk
from romfs.model import Document, Image, Item, losses
from romfs.problems import Problem, damage
from romfs.tree import Folder, Node
from romfs.tree.names import printable

# Filled sectors show only when the audio is read. This much, a few floppies', takes only a moment.
_MOST_AUDIO_SECONDS_READ = 300


def describe(node: Node, name: str) -> Document | None:
    """Return the description of a node, or None if it stands for nothing of its own.

    `name` is the title of a collection.
    """
    if isinstance(node, UnreadFolder):
        node.listing()  # which raises the fault
    if isinstance(node, CollectionFolder):
        return _of_collection(node, name)
    own = describer(node)
    if own is None:
        return None
    document, more = own(), list[Problem]()
    if isinstance(node, ItemFolder):
        more = _filled_sectors([node.item])
    elif isinstance(node, ImageFolder):
        image = node.tree().image
        more = [*image.unpacked_warnings(), *_filled_sectors_of(image)]
        more += node.skipped_beside() if isinstance(node, FoundFolder) else []
    if more := [problem for problem in more if problem not in document.get("warnings", ())]:
        return {**document, "warnings": [*document.get("warnings", ()), *more]}
    return document


def _filled_sectors_of(image: Image) -> list[Problem]:
    """Read the audio of a small image, and return the filled sectors in it."""
    if not 0 < image.details().get("audio_seconds", 0) <= _MOST_AUDIO_SECONDS_READ:
        return []
    sections = [section for section in image.sections if section.kind in ("sample", "volume")]
    return _filled_sectors([item for section in sections for item in section.items()])


def _filled_sectors(items: Sequence[Item]) -> list[Problem]:
    """Read the audio that some items play, unless it is long, and return the filled sectors."""
    samples = [item.sample() for item in losses.samples_in(items)]
    from_sectors = [sample for sample in samples if sample.count_filled_sectors]
    if sum(sample.frames / sample.rate_hz for sample in from_sectors) <= _MOST_AUDIO_SECONDS_READ:
        for sample in from_sectors:
            for _ in sample.audio.pieces():
                pass
    return losses.filled_among(items)


def _of_collection(folder: Folder, name: str) -> Document:
    """Return a collection's images, with the warnings of every folder and image below it."""
    images, warnings = [], []

    def warn(problem: Problem) -> None:
        warnings.append(problem._replace(text=printable(problem.text_with_place)))

    for stop, image in Walk(warn, verify=True).images(folder):
        try:
            images.append({"path": "/".join(stop.parts), **image.tree().image.describe()})
            unpacked = image.tree().image.unpacked_warnings()
        except SourceError as error:
            warn(damage(error).at(stop.parts))
            continue
        for warning in (*images[-1]["warnings"], *unpacked):
            warn(warning.at(stop.parts))
    return {"format": "collection", "name": printable(name), "images": images, "warnings": warnings}
