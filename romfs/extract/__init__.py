"""Writing the tree, or parts of it, to a folder."""

from romfs.extract.extraction import Extraction
from romfs.extract.selection import Selection

__all__ = ["Extraction", "Selection"]
