"""A bank of patches or rhythm sets, packed as in a card or a program ROM, as items."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache, partial

from romfs.jv.patches import Patch, WaveFinder
from romfs.jv.tables import Layout, Sound
from romfs.jv.waves import label_of
from romfs.model import Attachment, Document, Item, SampleItem
from romfs.model.instrument import Instrument


def read_bank(layout: Layout, data: bytes, find_wave: WaveFinder) -> list[PatchItem]:
    size = layout.record_bytes
    records = [data[at : at + size] for at in range(0, len(data), size)]

    # A patch's files are mostly asked for together, and all patches would take much memory.
    @lru_cache(maxsize=4)
    def patch(index: int) -> Patch:
        return Patch(Sound.from_record(layout, records[index]), find_wave)

    return [
        PatchItem(Sound.heading(layout, record), index, len(records), patch)
        for index, record in enumerate(records)
    ]


class PatchItem(Item):
    """Also a rhythm set. `heading` need hold only the first block."""

    is_composite = True

    def __init__(
        self, heading: Sound, index: int, count: int, patch: Callable[[int], Patch]
    ) -> None:
        self._heading = heading
        self._patch = partial(patch, index)
        self.kind = heading.layout.kind
        self.number = index + 1
        self.label = label_of(index + 1, count)
        self.name = heading.name
        self.untitled = "Rhythm Set" if self.kind == "rhythm_set" else ""

    @property
    def category(self) -> str:
        return self._heading.category

    def parameters(self, warnings: list[str]) -> Document:
        return self._patch().parameters(warnings)

    def samples(self) -> Sequence[SampleItem]:
        return list(dict.fromkeys(layer.sample for layer in self._patch().layers))

    def can_sound(self) -> bool:
        return any(item.sample().frames for item in self.samples())

    def instrument(self, channel: int | None = None) -> Instrument:
        return self._patch().instrument()

    def attachments(self) -> Sequence[Attachment]:
        return [Attachment(".syx", lambda: self._patch().syx())]
