"""Bytes at an offset: files, containers, archives and the block cache."""
