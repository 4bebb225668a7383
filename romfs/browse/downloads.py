"""Offers files to download: an instrument for a DAW, a sample, a patch for a synthesizer."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeAlias

from romfs.browse.addresses import Location
from romfs.browse.zipping import files_below, zipped
from romfs.errors import MissingPathError, UsageError
from romfs.layout import ImageTree, names
from romfs.layout.places import Place
from romfs.media.cache import BlockCache
from romfs.media.source import MemorySource, Source
from romfs.model import Document, SampleItem
from romfs.options import Options
from romfs.outputs import check_options, instrument_output
from romfs.outputs.daws import DAWS, Daw
from romfs.outputs.json import to_json
from romfs.tree import File, Folder, Node
from romfs.tree.paths import Parts, find

_TO_EDIT_BUFFER = "Send it with a SysEx tool. It goes to the edit buffer, and overwrites nothing."
_TO_MEMORY = "Sending it overwrites what the instrument has stored in that place."
_LABELS = {".mid": "MIDI file", ".txt": "Text", ".syx": "SysEx"}
_LOOKED_AT = 128

# One file, or those of a zip.
Content: TypeAlias = Source | Iterator[tuple[Parts, File]]


class Download(NamedTuple):
    """A file that is ready to be sent."""

    name: str
    pieces: Iterator[bytes]
    size: int | None  # not known of a zip


class Offer(NamedTuple):
    """One download button of the page."""

    id: str
    label: str
    file_name: str
    content: Callable[[], Content]  # nothing is listed or rendered until it is called
    note: str = ""
    is_for_daw: bool = False

    def summary(self) -> Document:
        """Return what the page needs to draw the button."""
        return {name: value for name, value in self._asdict().items() if name != "content"}


class Downloads:
    """Lists and makes the downloads of any item or folder."""

    def __init__(self, options: Options, cache: BlockCache) -> None:
        self._options = options
        self._cache = cache

    def offers(self, location: Location) -> Iterator[Offer]:
        """Yield what can be downloaded of an item or folder, the most wanted first."""
        if location.tree is None or location.tree.image.format is None:
            return
        if location.place:
            yield from self._of_item(location, location.tree, location.place)
        elif location.parts == location.image_parts:
            yield from _files_in(location.tree)
        else:
            if _holds_instruments(location):
                yield from self._for_daws(location, location.tree)
            yield _folder_offer(location, location.tree)

    def download(self, location: Location, wanted: str) -> Download:
        """Start the download whose offer has the id `wanted`."""
        for offer in self.offers(location):
            if offer.id == wanted:
                content = offer.content()
                if isinstance(content, Source):
                    return Download(offer.file_name, content.pieces(), content.size)
                stem = offer.file_name.rpartition(".")[0]
                return Download(f"{stem}.zip", zipped(content), None)
        raise MissingPathError(f"{'/'.join(location.parts)}: there is no such download")

    def _of_item(self, location: Location, tree: ImageTree, place: Place) -> Iterator[Offer]:
        item, stem = place.item, names.stem(place.item)
        if isinstance(item, SampleItem) and item.sample().frames:
            name, file = tree.audio(item)
            note = "It carries its root key and loop, and any DAW or sampler takes it."
            yield Offer("audio", "WAV", name, lambda: file, note)
        is_for_daws = item.can_sound() or item.channels() or item.kind == "volume"
        if is_for_daws:
            yield from self._for_daws(location, tree)
        forms = [
            (
                "edit-buffer",
                "SysEx" if is_for_daws else "SysEx for the edit buffer",
                " (edit buffer)",
                _TO_EDIT_BUFFER,
                True,
            ),
            ("slot", f"SysEx that overwrites {item.label}", "", _TO_MEMORY, False),
        ]
        has_sysex = False
        for id, label, remark, note, edit_buffer in forms:
            if data := item.sysex(edit_buffer=edit_buffer):
                has_sysex = True
                yield Offer(id, label, f"{stem}{remark}.syx", partial(MemorySource, data), note)
        for attachment in item.attachments():
            if not (has_sysex and attachment.name == ".syx"):
                label = _LABELS.get(attachment.name, attachment.name)
                name = names.attachment_name(stem, attachment)
                folder = location.parts if item.is_composite else location.parts[:-1]
                file_at = partial(_file, location, tree, (*folder, name))
                yield Offer(attachment.name, label, name, file_at)
        if item.is_composite:
            yield _folder_offer(location, tree)
        yield Offer("json", "JSON", f"{stem}.json", lambda: MemorySource(to_json(item.describe())))

    def _for_daws(self, location: Location, tree: ImageTree) -> Iterator[Offer]:
        is_performance = bool(location.place and location.place.item.channels())
        for daw in DAWS:
            options = self._options._replace(instruments=(daw.suffix,))
            try:
                check_options(options)
            except UsageError:
                continue
            what = f"A zip with the .{daw.suffix} and its WAVs, which must stay together"
            if not daw.needs_audio_files:
                what = f"An .{daw.suffix} that holds its own audio"
            elif is_performance and not instrument_output(daw.suffix).TAKES_PERFORMANCES:
                what = f"A zip with a .{daw.suffix} and WAVs for each of its patches"
            content = partial(self._for_daw, location, tree, options, daw)
            suffix = "zip" if daw.needs_audio_files else daw.suffix
            name = f"{location.parts[-1]}.{suffix}"
            yield Offer(f"daw {daw.name}", daw.name, name, content, f"{what}. {daw.how}.", True)

    def _for_daw(self, location: Location, tree: ImageTree, options: Options, daw: Daw) -> Content:
        """Return the files that one DAW needs, whatever --instruments says."""
        own = ImageTree(tree.image, options, self._cache)
        folder, top = _folder(location, own), location.parts[-1:]
        if daw.needs_audio_files:
            return files_below(folder, top)
        suffix = f".{daw.suffix}"
        banks = [
            ((*top, name), node)
            for name, node in folder.listing()
            if isinstance(node, File) and name.endswith(suffix)
        ]
        if len(banks) == 1:
            return banks[0][1]
        # A bank too large for one file, or a folder of instruments that has no bank.
        files = banks or [file for file in files_below(folder, top) if file[0][-1].endswith(suffix)]
        if not files:
            raise MissingPathError(f"{'/'.join(location.parts)}: nothing in it can sound")
        return iter(files)


def _files_in(tree: ImageTree) -> Iterator[Offer]:
    files = [(name, node) for name, node in tree.listing if isinstance(node, File)]
    for name, file in sorted(files, key=lambda entry: entry[0].endswith(".json")):
        yield Offer(name, name, name, partial(lambda file: file, file))


def _node(location: Location, tree: ImageTree, parts: Parts) -> Node:
    return find(Folder(lambda: tree.listing), parts[len(location.image_parts) :])


def _file(location: Location, tree: ImageTree, parts: Parts) -> File:
    node = _node(location, tree, parts)
    assert isinstance(node, File)
    return node


def _folder(location: Location, tree: ImageTree) -> Folder:
    node = (
        tree.folder(location.place.item)[1]
        if location.place
        else _node(location, tree, location.parts)
    )
    assert isinstance(node, Folder)
    return node


def _folder_offer(location: Location, tree: ImageTree) -> Offer:
    def content() -> Content:
        return files_below(_folder(location, tree), location.parts[-1:])

    note = "Everything that a mount shows in this folder."
    return Offer("folder", "Folder as zip", f"{location.parts[-1]}.zip", content, note)


def _holds_instruments(location: Location) -> bool:
    """Return whether a folder of sections holds anything that can sound.

    Only the first items are asked, as a section's are all of one sort.
    """
    sections = (
        s for folder, s in location.sections if folder[: len(location.parts)] == location.parts
    )
    return any(item.can_sound() for section in sections for item in section.items()[:_LOOKED_AT])
