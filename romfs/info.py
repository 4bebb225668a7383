"""What an image, an item or a collection is, as the model describes it."""

from romfs.errors import Damage, SourceError
from romfs.layout import describer
from romfs.library.folders import CollectionFolder, FoundFolder, UnreadFolder
from romfs.library.walk import Walk
from romfs.model import Document
from romfs.tree import Folder, Node
from romfs.tree.names import printable
from romfs.tree.paths import Parts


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

    def warn(parts: Parts, warning: str) -> None:
        is_named = not parts or warning.startswith("skipped ")
        text = warning if is_named else f"{'/'.join(parts)}: {warning}"
        warnings.append(type(warning)(printable(text)))

    for stop, image in Walk(warn).images(folder):
        try:
            images.append({"path": "/".join(stop.parts), **image.tree().image.describe()})
        except SourceError as error:
            warn(stop.parts, Damage(error))
            continue
        for warning in images[-1]["warnings"]:
            warn(stop.parts, warning)
    return {"format": "collection", "name": printable(name), "images": images, "warnings": warnings}
