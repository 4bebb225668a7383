"""Draws zones under a keyboard, one row for each sample."""

import shutil
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from romfs.cli.terminal import CYAN, DIM, paint
from romfs.model.document import Document
from romfs.model.sample import note_name

_ALL_VELOCITIES = (1, 127)


class _Row(NamedTuple):
    low_key: int
    high_key: int
    label: str


def lines(zones: Sequence[Document]) -> Iterator[str]:
    rows = [row for zone in zones for row in _rows(zone)]
    first = min(row.low_key for row in rows) // 12 * 12
    last = max(row.high_key for row in rows)
    room = shutil.get_terminal_size((100, 24)).columns - max(len(row.label) for row in rows) - 4
    step = next((keys for keys in (1, 2, 3) if (last - first) // keys < room), 4)
    columns = range(first, last + 1, step)
    octaves = "".join(note_name(key).ljust(12 // step) for key in range(first, last + 1, 12))
    yield ""
    yield paint(f"  {octaves}".rstrip(), DIM)
    for low_key, high_key, label in rows:
        played = [key <= high_key and low_key < key + step for key in columns]
        cells = (
            paint("#", CYAN) if sounds else paint("." if key % 12 else "|", DIM)
            for key, sounds in zip(columns, played, strict=True)
        )
        yield f"  {''.join(cells)}  {paint(label)}"


def _rows(zone: Document) -> Iterator[_Row]:
    low_key, high_key = zone["low_key"], zone["high_key"]
    keys = note_name(low_key) + (f"-{note_name(high_key)}" if high_key != low_key else "")
    for layer in zone.get("layers") or [zone]:
        sample = layer.get("sample")
        name = f"{sample['number']} {sample['name'] or '(missing)'}" if sample else "(silent)"
        low, high = layer.get("low_velocity", 1), layer.get("high_velocity", 127)
        velocities = "" if (max(1, low), high) == _ALL_VELOCITIES else f", velocity {low}-{high}"
        tone = f"tone {layer['tone']}: " if "tone" in layer else ""
        yield _Row(low_key, high_key, f"{keys:<8} {tone}{name}{velocities}")
