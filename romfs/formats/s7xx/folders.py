"""The tree of a disk or floppy. Each item has one node, wherever it appears."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial as bind
from typing import TYPE_CHECKING

from romfs.formats.base import AudioEntry, Context, Image
from romfs.formats.s7xx import stereo
from romfs.formats.s7xx.medium import NO_LINK, Item, Kind, Medium
from romfs.formats.s7xx.samples import SampleRecord, make_sample
from romfs.render import json
from romfs.render.json import Document
from romfs.tree import Entries, Folder, Node

if TYPE_CHECKING:
    from romfs.formats.s7xx.instruments import Instruments


def image_of(medium: Medium, context: Context) -> Image:
    tree = _Tree(medium, context)
    counts = {kind.folder.lower(): len(medium.items[kind]) for kind in Kind}
    seconds = sum(record.frames / record.rate_hz for record in tree.records.values())
    details = {
        "description": medium.description,
        "system": medium.system,
        **medium.details,
        "audio_seconds": round(seconds, 3),
        "volumes": [
            {**volume.link(), "performances": len(medium.children(volume))}
            for volume in medium.items[Kind.VOLUME].values()
        ],
    }
    counts["stereo_pairs"] = len(tree.pairs)
    return Image("s7xx", medium.name, counts, details, medium.warnings, list(tree.root()))


class _Tree:
    # Folders are built on several threads; dict.setdefault makes them agree on one node.

    def __init__(self, medium: Medium, context: Context) -> None:
        self._medium = medium
        self._context = context
        self._audio: dict[int | tuple[int, int], AudioEntry] = {}
        self._folders: dict[tuple[Kind, int], Folder] = {}
        self.records = {
            slot: SampleRecord(item.record, item.clusters)
            for slot, item in medium.items[Kind.SAMPLE].items()
            if item.record
        }
        self.pairs = stereo.find_pairs(medium, self.records)

    def root(self) -> Iterator[tuple[str, Node]]:
        items = self._medium.items
        if sample_items := items[Kind.SAMPLE].values():
            audio = bind(map, self._sample_audio, sample_items)
            yield Kind.SAMPLE.folder, self._context.samples_folder(audio, self._sample_documents)
        if self.pairs:
            yield "Stereo", Folder(lambda: map(self._stereo_entry, self.pairs))
        if items[Kind.PARTIAL]:
            yield Kind.PARTIAL.folder, Folder(lambda: map(self._json, items[Kind.PARTIAL].values()))
        for kind in (Kind.PATCH, Kind.PERFORMANCE, Kind.VOLUME):
            if items[kind]:
                yield kind.folder, Folder(bind(map, self._folder, items[kind].values()))

    def _sample_audio(self, item: Item) -> AudioEntry:
        return self._audio.get(item.slot) or self._audio.setdefault(
            item.slot, self._make_audio(item, self.records.get(item.slot))
        )

    def _make_audio(self, item: Item, record: SampleRecord | None, suffix: str = "") -> AudioEntry:
        allocation = self._medium.allocation(item)
        sample, cut_short = make_sample(item.name, record, allocation, self._context.as_stored)
        return self._context.audio(item.stem + suffix, sample, damaged=cut_short)

    def _layer_audio(self, partial: Item, place: int) -> AudioEntry | None:
        item = self._medium.items[Kind.SAMPLE].get(partial.links[place])
        if item is None:
            return None
        own = self._medium.sub_sample(partial, place)
        if own is None:
            return self._sample_audio(item)
        # Other points and another loop mode can mean other audio, so it gets a file of its own.
        record = SampleRecord(own, item.clusters) if own else None
        audio = self._make_audio(item, record, f" (partial {partial.number} layer {place + 1})")
        return self._audio.setdefault((partial.slot, place), audio)

    def _sample_documents(self) -> Iterator[Document]:
        partners = {}
        for left, right in self.pairs:
            partners[left.slot], partners[right.slot] = right, left
        for slot, item in self._medium.items[Kind.SAMPLE].items():
            name, _, sample = self._sample_audio(item)
            fields: Document = {"file": name}
            if record := self.records.get(slot):
                fields = {"file": name, **sample.summary(), **record.describe()}
            if slot in partners:
                fields["stereo_partner"] = partners[slot].link()
            yield json.item("sample", slot + 1, sample.name, fields, sample.warnings)

    def _stereo_entry(self, pair: stereo.Pair) -> tuple[str, Node]:
        left, right = map(self._sample_audio, pair)
        sample = stereo.join(pair, left.sample, right.sample)
        damaged = left.is_damaged or right.is_damaged
        name, file, _ = self._context.audio(pair.joined.stem, sample, damaged=damaged)
        return name, file

    def _json(self, item: Item) -> tuple[str, Node]:
        from romfs.formats.s7xx.documents import document

        return f"{item.stem}.json", self._context.json(bind(document, self._medium, item))

    def _folder(self, item: Item) -> tuple[str, Node]:
        folder = Folder(bind(self._contents, item))
        return item.stem, self._folders.setdefault((item.kind, item.slot), folder)

    def _contents(self, item: Item) -> Entries:
        yield self._json(item)
        if item.kind is Kind.PATCH:
            yield from self._patch_files(item)
            return
        if item.kind is Kind.PERFORMANCE:
            yield from self._performance_files(item)
        yield from map(self._folder, self._medium.children(item))

    def _patch_files(self, patch: Item) -> Entries:
        instruments = self._instruments()
        if instruments.can_sound(patch):
            build = bind(instruments.patch, patch)
            yield f"{patch.stem}.sfz", self._context.sfz(build)
            yield f"{patch.stem}.dspreset", self._context.dspreset(build)
        files = {
            audio.name: audio.file
            for partial in self._medium.children(patch)
            for place, slot in enumerate(partial.links)
            if slot != NO_LINK and (audio := self._layer_audio(partial, place))
        }
        yield from sorted(files.items())

    def _performance_files(self, performance: Item) -> Entries:
        instruments = self._instruments()
        parts = instruments.sounding_parts(performance)
        choices = {"": parts} if parts else {}
        channels = sorted({part.channel for part in parts})
        if len(channels) > 1:
            # sfizz plays every region on every channel, so each channel also stands alone.
            for channel in channels:
                choices[f" (channel {channel + 1:02})"] = [p for p in parts if p.channel == channel]
        for suffix, chosen in choices.items():
            file = self._context.sfz(bind(instruments.performance, performance, chosen))
            yield f"{performance.stem}{suffix}.sfz", file

    def _instruments(self) -> Instruments:
        from romfs.formats.s7xx.instruments import Instruments

        return Instruments(self._medium, self._layer_audio)
