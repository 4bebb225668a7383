"""Offers files to download: an instrument for a DAW, a sample, a patch for a synthesizer."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeAlias

from romfs.browse.addresses import Location
from romfs.browse.zipping import Member, files_below, zipped
from romfs.errors import MissingPathError, UsageError
from romfs.layout import ImageTree, names
from romfs.layout.places import Place
from romfs.media.cache import BlockCache
from romfs.media.source import MemorySource, Source
from romfs.model import Attachment, Document, SampleItem
from romfs.model.sample import Sample
from romfs.options import Options
from romfs.outputs import check_options, instrument_output
from romfs.outputs.daws import DAWS, Daw
from romfs.outputs.json import to_json
from romfs.tree import File, Folder, Node
from romfs.tree.paths import Parts, find

_TO_EDIT_BUFFER = "Send it with a SysEx tool. It goes to the edit buffer, and overwrites nothing."
_TO_MEMORY = "Sending it overwrites what the instrument has stored in that place."
_RENDERED = "romfs computes this audio, so it may differ from the real thing."
_LABELS = {".mid": "MIDI file", ".txt": "Text", ".syx": "SysEx"}
_LOOKED_AT = 128

# One file, or those of a zip.
Content: TypeAlias = Source | Iterator[Member]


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
    is_tried: bool = False  # whether such a file has ever been opened in that DAW

    def start(self) -> Download:
        """Return the file, or a zip if there are several."""
        content = self.content()
        if isinstance(content, Source):
            return Download(self.file_name, content.pieces(), content.size)
        return Download(f"{self.file_name.rpartition('.')[0]}.zip", zipped(content), None)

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
            yield self._folder_offer(location, location.tree)

    def download(self, location: Location, wanted: str) -> Download:
        """Start the download whose offer has the id `wanted`."""
        for offer in self.offers(location):
            if offer.id == wanted:
                return offer.start()
        raise MissingPathError(f"{'/'.join(location.parts)}: there is no such download")

    def members(self, location: Location, wanted: str) -> list[Member]:
        """Return the files of the offer `wanted` under one top name.

        Without such an offer, a song gives its mix, and anything else its first offer.
        """
        offers = {offer.id: offer for offer in self.offers(location)}
        if not offers:
            raise MissingPathError(f"{'/'.join(location.parts)}: it cannot be read")
        offer = offers.get(wanted) or offers.get(".wav") or next(iter(offers.values()))
        content = offer.content()
        return [((offer.file_name,), content)] if isinstance(content, Source) else list(content)

    def offers_of_many(
        self, file_name: str, gather: Callable[[str], Iterator[Member]]
    ) -> Iterator[Offer]:
        """Yield one zip for each DAW. `gather` is given the id of the DAW's offer."""
        for daw in self._daws():
            what = f"Each instrument is an .{daw.suffix} that holds its own audio"
            if daw.needs_audio_files:
                what = f"Each instrument is a folder with the .{daw.suffix} and its WAVs"
            yield _daw_offer(daw, file_name, partial(gather, _id_of(daw)), what)

    def _daws(self) -> Iterator[Daw]:
        return (daw for daw in DAWS if self._can_write(daw.suffix))

    def _can_write(self, suffix: str) -> bool:
        """Return whether an instrument format goes with the options, such as --as-stored."""
        try:
            check_options(self._options._replace(instruments=(suffix,)))
        except UsageError:
            return False
        return True

    def _of_item(self, location: Location, tree: ImageTree, place: Place) -> Iterator[Offer]:
        item, stem = place.item, names.stem(place.item)
        if isinstance(item, SampleItem) and item.sample().frames:
            name, file = tree.audio(item)
            note = "It carries its root key and loop, and any DAW or sampler takes it."
            yield Offer("audio", "WAV", name, lambda: file, note)
        is_for_daws = item.can_sound() or item.channels() or item.kind == "volume"
        if is_for_daws:
            yield from self._for_daws(location, tree)
            if self._can_write("sf2"):
                bank = partial(self._instruments, location, tree, "sf2", needs_audio_files=False)
                note = "One file that holds its own audio."
                yield Offer("sf2", "SoundFont", f"{location.parts[-1]}.sf2", bank, note)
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
                name = names.attachment_name(stem, attachment)
                folder = location.parts if item.is_composite else location.parts[:-1]
                file_at = partial(_file, location, tree, (*folder, name))
                note = _RENDERED if isinstance(attachment.make, Sample) else ""
                yield Offer(attachment.name, _label_of(attachment), name, file_at, note)
        if item.is_composite:
            yield self._folder_offer(location, tree)
        yield Offer("json", "JSON", f"{stem}.json", lambda: MemorySource(to_json(item.describe())))

    def _for_daws(self, location: Location, tree: ImageTree) -> Iterator[Offer]:
        is_performance = bool(location.place and location.place.item.channels())
        for daw in self._daws():
            what = f"A zip with the .{daw.suffix} and its WAVs, which must stay together"
            if not daw.needs_audio_files:
                what = f"An .{daw.suffix} that holds its own audio"
            elif is_performance and not instrument_output(daw.suffix).TAKES_PERFORMANCES:
                what = f"A zip with a .{daw.suffix} and WAVs for each of its patches"
            content = partial(self._instruments, location, tree, daw.suffix, daw.needs_audio_files)
            suffix = "zip" if daw.needs_audio_files else daw.suffix
            yield _daw_offer(daw, f"{location.parts[-1]}.{suffix}", content, what)

    def _folder_offer(self, location: Location, tree: ImageTree) -> Offer:
        def content() -> Content:
            # The page's own tree always holds rendered audio, which the user may not have chosen.
            own = ImageTree(tree.image, self._options, self._cache)
            return files_below(_folder(location, own), location.parts[-1:])

        note = "Everything that a mount shows in this folder."
        return Offer("folder", "Folder as zip", f"{location.parts[-1]}.zip", content, note)

    def _instruments(
        self, location: Location, tree: ImageTree, format_name: str, needs_audio_files: bool
    ) -> Content:
        """Return a location's instruments in one format, whatever --instruments says."""
        own = ImageTree(tree.image, self._options._replace(instruments=(format_name,)), self._cache)
        folder, top = _folder(location, own), location.parts[-1:]
        if needs_audio_files:
            return files_below(folder, top)
        suffix = f".{format_name}"
        banks: list[Member] = [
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


def _id_of(daw: Daw) -> str:
    return f"daw {daw.name}"


def _daw_offer(daw: Daw, file_name: str, content: Callable[[], Content], what: str) -> Offer:
    note = f"{what}. {daw.how}."
    return Offer(_id_of(daw), daw.name, file_name, content, note, True, daw.is_tried)


def _label_of(attachment: Attachment) -> str:
    """Return the text of an attachment's button: " voice 0.wav" gives "Voice 0 WAV"."""
    if isinstance(attachment.make, Sample):
        return f"{attachment.name.removesuffix('.wav').strip(' ()').capitalize()} WAV".lstrip()
    return _LABELS.get(attachment.name, attachment.name)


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


def _holds_instruments(location: Location) -> bool:
    """Return whether a folder of sections holds anything that can sound.

    Only the first items are asked, as a section's are all of one sort.
    """
    sections = (
        s for folder, s in location.sections if folder[: len(location.parts)] == location.parts
    )
    return any(item.can_sound() for section in sections for item in section.items()[:_LOOKED_AT])
