"""From a path to a tree: takes containers off, images the format, and gathers collections."""

from romfs.library.library import Library

__all__ = ["Library"]
