"""Draws zones under a keyboard, one row for each sample."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from romfs.cli.terminal import CYAN, DIM, RED, YELLOW, paint
from romfs.model.document import Document
from romfs.model.sample import note_name

_ALL_VELOCITIES = (1, 127)
# How the keys of a row are drawn, by the state of its sample.
_MARKS = {"": ("#", CYAN), "damaged": ("!", YELLOW), "lost": ("x", RED)}


class _Row(NamedTuple):
    low_key: int
    high_key: int
    label: str
    state: str


def lines(zones: Sequence[Document], damaged_zones: Sequence[Document] = ()) -> Iterator[str]:
    """Yield the lines of a key map. The keys of a damaged sample have a mark of their own."""
    states = {
        _identity(zone["sample"]): "lost" if zone["is_silent"] else "damaged"
        for zone in damaged_zones
    }
    rows = [row for zone in zones for row in _rows(zone, states)]
    first = min(row.low_key for row in rows) // 12 * 12
    last = max(row.high_key for row in rows)
    room = shutil.get_terminal_size((100, 24)).columns - max(len(row.label) for row in rows) - 4
    step = next((keys for keys in (1, 2, 3) if (last - first) // keys < room), 4)
    columns = range(first, last + 1, step)
    octaves = "".join(note_name(key).ljust(12 // step) for key in range(first, last + 1, 12))
    yield ""
    yield paint(f"  {octaves}".rstrip(), DIM)
    for low_key, high_key, label, state in rows:
        played = [key <= high_key and low_key < key + step for key in columns]
        cells = (
            paint(*_MARKS[state]) if sounds else paint("." if key % 12 else "|", DIM)
            for key, sounds in zip(columns, played, strict=True)
        )
        yield f"  {''.join(cells)}  {paint(label)}"


def _identity(link: Document) -> tuple[object, ...]:
    """Return what tells a sample from the others of a patch, which may be lent by other images."""
    return link["number"], link.get("from")


def _rows(zone: Document, states: Mapping[tuple[object, ...], str]) -> Iterator[_Row]:
    low_key, high_key = zone["low_key"], zone["high_key"]
    keys = note_name(low_key) + (f"-{note_name(high_key)}" if high_key != low_key else "")
    for layer in zone.get("layers") or [zone]:
        sample = layer.get("sample")
        name = f"{sample['number']} {sample['name'] or '(missing)'}" if sample else "(silent)"
        low, high = layer.get("low_velocity", 1), layer.get("high_velocity", 127)
        velocities = "" if (max(1, low), high) == _ALL_VELOCITIES else f", velocity {low}-{high}"
        tone = f"tone {layer['tone']}: " if "tone" in layer else ""
        state = states.get(_identity(sample), "") if sample else ""
        note = f" ({state})" if state else ""
        if sample and sample["name"] is None:
            state = "lost"
        yield _Row(low_key, high_key, f"{keys:<8} {tone}{name}{velocities}{note}", state)
