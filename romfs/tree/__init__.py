"""Lazy folders and files, and names that are safe everywhere."""

from romfs.tree.nodes import Entries, File, Folder, Listing, Node, RenderedFile

__all__ = ["Entries", "File", "Folder", "Listing", "Node", "RenderedFile"]
