"""Writing the tree, or parts of it, to a folder."""

from romfs.extract.choice import Choice
from romfs.extract.extraction import Extraction

__all__ = ["Choice", "Extraction"]
