"""What an image, an item or a collection is, as the model describes it."""

from collections.abc import Iterator

from romfs.layout import ImageFolder, describer
from romfs.model import Document
from romfs.tree import Folder, Node
from romfs.tree.names import printable


def describe(node: Node, name: str) -> Document | None:
    """None for a node that stands for nothing of its own. `name` is a collection's title."""
    if own := describer(node):
        return own()
    if isinstance(node, Folder) and (images := list(_images(node, ""))):
        warnings = [type(warning)(printable(warning)) for warning in node.warnings()]
        title = printable(name)
        return {"format": "collection", "name": title, "images": images, "warnings": warnings}
    return None


def _images(folder: Folder, prefix: str) -> Iterator[Document]:
    for name, node in folder.listing():
        if isinstance(node, ImageFolder):
            yield {"path": prefix + name, **node.tree().image.describe()}
        elif isinstance(node, Folder):
            yield from _images(node, f"{prefix}{name}/")
