"""From a path to a tree: takes containers off, finds the format, and gathers collections."""

from romfs.catalog.library import Library

__all__ = ["Library"]
