"""What an image, an item or a collection is, as the model describes it."""

from romfs.errors import SourceError
from romfs.layout import describer
from romfs.library.folders import CollectionFolder, UnreadFolder
from romfs.library.images import FoundFolder
from romfs.library.walk import Walk
from romfs.model import Document
from romfs.problems import Problem, damage
from romfs.tree import Folder, Node
from romfs.tree.names import printable


def describe(node: Node, name: str) -> Document | None:
    """None for a node that stands for nothing of its own. `name` is a collection's title."""
    node = node.folder if isinstance(node, UnreadFolder) else node
    if isinstance(node, CollectionFolder):
        return _of_collection(node, name)
    document = own() if (own := describer(node)) else None
    if document and isinstance(node, FoundFolder) and (beside := node.warnings()):
        return {**document, "warnings": [*document["warnings"], *beside]}
    return document


def _of_collection(folder: Folder, name: str) -> Document:
    """Its warnings are those of every folder and image below it."""
    images, warnings = [], []

    def warn(problem: Problem) -> None:
        if problem.place and not problem.is_skipped_file:
            problem = problem.prefixed(f"{'/'.join(problem.place)}: ")
        warnings.append(problem._replace(text=printable(problem.text)))

    for stop, image in Walk(warn, verify=True).images(folder):
        try:
            images.append({"path": "/".join(stop.parts), **image.tree().image.describe()})
        except SourceError as error:
            warn(damage(error).at(stop.parts))
            continue
        for warning in images[-1]["warnings"]:
            warn(warning.at(stop.parts))
    return {"format": "collection", "name": printable(name), "images": images, "warnings": warnings}
