"""A patch or a rhythm set, held as its SysEx data wherever it was found."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from romfs.jv import boards
from romfs.jv.tables.layout import Block, Layout
from romfs.model.document import Document, stored_name
from romfs.model.sample import note_name
from romfs.parameters import dt1
from romfs.parameters.fingerprint import fingerprint
from romfs.parameters.table import category_in, describe, read_values
from romfs.problems import Problem

_INTERNAL_BANKS = {1: "INT-A", 2: "INT-B"}
_WAVE_KEYS = ("layer_tones", "tone_switch", "wave_group", "wave_group_id", "wave_number")


class Sound(NamedTuple):
    """A patch or a rhythm set of any JV model.

    `data` holds the bytes of each of `layout.blocks`: of any length, and empty if absent.
    """

    layout: Layout
    data: Sequence[bytes]

    @classmethod
    def from_record(cls, layout: Layout, record: bytes) -> Sound:
        """Unpack a record of a card or a program ROM."""
        data, start = [], 0
        for table, _, _ in layout.blocks:
            end = start + table.record_bytes
            data.append(table.unpack(record[start:end], layout.model.digit_bits))
            start = end
        return cls(layout, data)

    @classmethod
    def heading(cls, layout: Layout, record: bytes) -> Sound:
        """Unpack only a record's first block, which has the name and the category."""
        table = layout.blocks[0].table
        first = table.unpack(record[: table.record_bytes], layout.model.digit_bits)
        return cls(layout, [first, *[b""] * (len(layout.blocks) - 1)])

    @property
    def model(self) -> str:
        return self.layout.model.name

    @property
    def kind(self) -> str:
        return self.layout.kind

    @property
    def category(self) -> str:
        parameter = self.layout.blocks[0].table.by_key.get("category")
        return category_in(parameter, self.data[0]) if parameter else ""

    @property
    def name(self) -> str:
        """Return the stored name. A JV-80 rhythm set has none."""
        return stored_name(self.data[0][: self.layout.blocks[0].table.name_length])

    @property
    def fingerprint(self) -> str:
        """Return a hash of what the family's first model stores, so that all later ones agree."""
        blocks = (data[block.table.name_length :] for block, data in self.oldest()._blocks())
        return fingerprint(f"{self.layout.model.name} {self.layout.kind}", blocks)

    def oldest(self) -> Sound:
        """Return the sound without the parameters that later models added. All accept that."""
        data = [data[: block.table.data_sizes[0]] for block, data in self._blocks()]
        return Sound(self.layout, data)

    def syx(self) -> bytes:
        """Return SysEx for the edit buffer, with one message for each block."""
        start = self.layout.temporary_address
        return b"".join(
            dt1.message(self.layout.model.id, start + block.offset, data)
            for block, data in self._blocks()
            if data
        )

    def values(self) -> Iterator[tuple[Block, dict[str, int]]]:
        """Yield each block that is there, with its raw values."""
        for block, data in self._blocks():
            if data:
                yield block, read_values(block.table.parameters, data, self.layout.model.digit_bits)

    def whole(self) -> Sound:
        """Return the sound without the blocks that are cut short.

        A patch that lacks its common block loses its tones too, as they cannot play without it.
        """
        data = [data * (len(data) >= block.table.data_sizes[0]) for block, data in self._blocks()]
        is_headless = self.layout.kind == "patch" and not data[0]
        return Sound(self.layout, [b""] * len(data) if is_headless else data)

    def played_waves(self) -> Iterator[tuple[int, Document]]:
        """Yield the number and `wave` of each tone that is on. It is far quicker than `values`."""
        layers = 0
        for block, data in self.whole()._blocks():
            by_key = block.table.by_key
            parameters = [by_key[key] for key in _WAVE_KEYS if key in by_key]
            values = read_values(parameters, data, self.layout.model.digit_bits)
            if block.number is None:
                layers = min(values.get("layer_tones", 0), 15)
            elif values and values.get("tone_switch", layers >> (block.number - 1) & 1):
                yield block.number, wave_link(block, values)

    def fields(
        self, warnings: list[Problem], wave_name: Callable[[Document], str | None] | None = None
    ) -> Document:
        """Return `model`, `fingerprint`, `common`, and `tones` or `keys`, as on the panel.

        Values out of range add to `warnings`. `wave_name` is given each tone's `wave` and may know
        its name.
        """
        document: Document = {"model": self.layout.model.name, "fingerprint": self.fingerprint}
        voices = []
        for block, values in self.values():
            shown = describe(block.table.parameters, values, warnings, self.place(block.number))
            shown |= {
                f"{key}_raw": values[key] for key in block.table.keys_kept_raw if key in values
            }
            if block.number is None:
                if shown:
                    document["common"] = shown
                continue
            head: Document = {"number": block.number}
            if self.layout.kind == "rhythm_set":
                head["note"] = note_name(block.number)
            if "wave_number" in values:
                wave = head["wave"] = wave_link(block, values)
                wave["name"] = wave_name(wave) if wave_name else None
            voices.append(head | shown)
        document["tones" if self.layout.kind == "patch" else "keys"] = voices
        return document

    def describe_wave(self, number: int, wave: Document) -> str:
        """Return the start of a sentence, such as `tone 2 plays INT-A wave 7`."""
        return f"{self.place(number)} plays {wave['group']} wave {wave['number']}"

    def place(self, number: int | None) -> str:
        """Return how a message refers to the block with this number."""
        if number is None:
            return "common"
        return f"tone {number}" if self.layout.kind == "patch" else f"key {number}"

    def _blocks(self) -> Iterator[tuple[Block, bytes]]:
        return zip(self.layout.blocks, self.data, strict=True)


def wave_link(block: Block, values: dict[str, int]) -> Document:
    """Return which wave a tone or key plays: `group`, `number` and perhaps the `board`."""
    group = describe([block.table.by_key["wave_group"]], values, [])["wave_group"]
    group_id = values.get("wave_group_id", 0)
    wave = {"group": group, "number": values["wave_number"] + 1}
    if group == "INT":
        wave["group"] = _INTERNAL_BANKS.get(group_id, group)
    elif group == "EXP" and group_id in boards.BY_NUMBER:
        wave["board"] = boards.BY_NUMBER[group_id].name
    return wave
