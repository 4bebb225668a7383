"""Parameters as nested dictionaries, under the keys that users meet in the JSON."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from romfs.problems import Problem

Document: TypeAlias = dict[str, Any]


def item_document(
    kind: str, number: int | str, name: str, fields: Document, warnings: Sequence[Problem]
) -> Document:
    """Return an item's JSON: the keys that all items share, around its own `fields`."""
    document = {"kind": kind, "number": number, "name": name, **fields}
    if warnings:
        document["warnings"] = list(warnings)
    return document


def stored_name(raw: bytes) -> str:
    """Return a name as the JSON gives it: unpadded, with 0x7F as the dash that panels show."""
    return raw.rstrip(b" \0").decode("latin-1").replace("\x7f", "-")
