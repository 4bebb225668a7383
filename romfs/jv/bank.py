"""A bank of patches or rhythm sets, packed as in a card or a program ROM, as items."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial

from romfs.jv.borrowing import Borrower
from romfs.jv.patches import Patch, WaveFinder
from romfs.jv.playable import Playable
from romfs.jv.tables import Layout, Sound, jv1080
from romfs.jv.tones import sounding_tones
from romfs.jv.waves import label_of
from romfs.model import Attachment, Document, Item, SampleItem
from romfs.model.instrument import Instrument
from romfs.problems import Problem


def sounds_in(layout: Layout, data: bytes) -> Iterator[Sound]:
    """Unpack each record of a bank in turn."""
    return (Sound.from_record(layout, record) for record in _records(layout, data))


def _records(layout: Layout, data: bytes) -> list[bytes]:
    size = layout.record_bytes
    return [data[at : at + size] for at in range(0, len(data), size)]


def read_bank(
    layout: Layout, data: bytes, find_wave: WaveFinder, borrower: Borrower | None = None
) -> list[PatchItem]:
    """Return an item for each record of a bank. A record is unpacked when it is used."""
    records = _records(layout, data)

    # A patch's files are mostly asked for together, and all patches would take much memory.
    @lru_cache(maxsize=4)
    def patch(index: int) -> Patch:
        sound = Sound.from_record(layout, records[index])
        return Patch(sound, sounding_tones(sound), find_wave, borrower)

    return [
        _StoredPatch(layout, record, index, len(records), patch)
        for index, record in enumerate(records)
    ]


class PatchItem(Item):
    """A patch or a rhythm set that can be played.

    `heading` gives the name and the category, so it need hold only the first block.
    """

    is_composite = True

    def __init__(
        self, heading: Playable, index: int, count: int, patch: Callable[[int], Patch]
    ) -> None:
        self._heading = heading
        self._patch = partial(patch, index)
        self.kind = heading.kind
        self.number = index + 1
        self.label = label_of(index + 1, count)
        self.name = heading.name
        self.untitled = "Rhythm Set" if self.kind == "rhythm_set" else ""

    @property
    def category(self) -> str:
        return self._heading.category

    def parameters(self, warnings: list[Problem]) -> Document:
        return self._patch().parameters(warnings)

    def samples(self) -> Sequence[SampleItem]:
        return list(dict.fromkeys(layer.sample for layer in self._patch().layers))

    def can_sound(self) -> bool:
        return any(item.sample().frames for item in self.samples())

    def instrument(self, channel: int | None = None) -> Instrument:
        return self._patch().instrument()


class _StoredPatch(PatchItem):
    """A record of a card or a program ROM."""

    def __init__(
        self, layout: Layout, record: bytes, index: int, count: int, patch: Callable[[int], Patch]
    ) -> None:
        super().__init__(Sound.heading(layout, record), index, count, patch)
        self._layout = layout
        self._record = record

    def attachments(self) -> Sequence[Attachment]:
        return [Attachment(".syx", self._syx)]

    def sysex(self, *, edit_buffer: bool) -> bytes | None:
        return self._syx() if edit_buffer else None

    def _syx(self) -> bytes:
        """Return SysEx for the edit buffer, since a card holds more sounds than a user bank.

        A JV-1080 patch keeps its category, as a JV-2080 sends it.
        """
        sound = Sound.from_record(self._layout, self._record)
        return (sound if self._layout is jv1080.PATCH else sound.oldest()).syx()
