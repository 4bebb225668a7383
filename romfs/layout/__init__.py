"""The model as folders and names: the one place that knows the shape of an image's tree."""

from romfs.layout.folders import ImageFolder, ImageTree, ItemFolder, describer
from romfs.layout.names import INFO_NAME

__all__ = ["INFO_NAME", "ImageFolder", "ImageTree", "ItemFolder", "describer"]
