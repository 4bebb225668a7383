"""An image as lazy folders. Each item has one node, wherever it appears."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from typing import TYPE_CHECKING, cast

from romfs.layout import banks, names
from romfs.lazy import lazy
from romfs.media.cache import BlockCache
from romfs.media.waiting import before_slow_work
from romfs.model import Attachment, Document, Image, Item, SampleItem, Section
from romfs.model.document import item_document
from romfs.model.item import ImageItem
from romfs.model.sample import Sample
from romfs.options import Options
from romfs.outputs import Preset, bank_output, instrument_output
from romfs.outputs.json import JsonFile, list_to_json
from romfs.outputs.wav import WavFile
from romfs.problems import Problem
from romfs.tree import Entries, File, Folder, Listing, Node, RenderedFile
from romfs.tree.names import DAMAGED_SUFFIX

if TYPE_CHECKING:
    from romfs.model.instrument import Zone

# With the samples and parameters behind each node, and a margin for the heap's overhead.
_BYTES_PER_AUDIO_FILE, _BYTES_PER_FOLDER, _BYTES_PER_INNER_ITEM = 1200, 9000, 600


class ImageFolder(Folder):
    """The top of an image. `tree` may open it anew, if it has been let go."""

    def __init__(self, tree: Callable[[], ImageTree]) -> None:
        self.tree = tree

    def listing(self) -> Listing:
        return self.tree().listing


class ItemFolder(Folder):
    is_quick = True

    def __init__(self, item: Item, build: Callable[[Item], Entries]) -> None:
        super().__init__(partial(build, item))
        self.item = item


def describer(node: Node) -> Callable[[], Document] | None:
    """What describes the image, the item or the parameters that a node stands for."""
    if isinstance(node, ImageFolder):
        return node.tree().image.describe
    if isinstance(node, ItemFolder):
        return node.item.describe
    return node.describe if isinstance(node, JsonFile) else None


class ImageTree:
    # Folders are built on several threads; dict.setdefault makes them agree on one node.

    def __init__(
        self, image: Image, options: Options, cache: BlockCache, key: Hashable = None
    ) -> None:
        """`key` is the same whenever this image is opened again, and goes into its files' keys."""
        self.image = image
        self._key = key
        self._item_keys: dict[Item, int] = {}
        self._keyed_kinds: set[str] = set()
        self._options = options
        self._cache = cache
        self._audio: dict[SampleItem, tuple[str, File]] = {}
        self._folders: dict[Item, tuple[str, Folder]] = {}
        self._inner_trees: list[ImageTree] = []
        # An item's instrument files are mostly read one after another.
        self._instrument = lru_cache(maxsize=1)(lambda item, channel: item.instrument(channel))

    @property
    def built_bytes(self) -> int:
        """Roughly what the nodes made so far hold."""
        own = len(self._audio) * _BYTES_PER_AUDIO_FILE + len(self._folders) * _BYTES_PER_FOLDER
        return own + sum(
            inner.built_bytes + sum(inner.image.counts.values()) * _BYTES_PER_INNER_ITEM
            for inner in self._inner_trees
        )

    @lazy
    def listing(self) -> Listing:
        before_slow_work()
        entries = list(self._top())
        for name, node in entries:
            node.key = node.key or (self._key, name)
        return Listing(entries)

    def audio(self, item: SampleItem) -> tuple[str, File]:
        """A sample's file, under the name that it has in every folder."""
        return self._audio.get(item) or self._audio.setdefault(item, self._make_audio(item))

    def folder(self, item: Item) -> tuple[str, Folder]:
        """That of a composite item."""
        return self._folders.get(item) or self._folders.setdefault(item, self._make_folder(item))

    def _top(self) -> Entries:
        image = self.image
        yield names.INFO_NAME, JsonFile(self._cache, image.describe)
        for name, describe in image.documents:
            yield f"{name}.json", JsonFile(self._cache, describe)
        for attachment in image.attachments:
            yield attachment.name, self._attached(attachment)
        yield from self._sections(image.sections)

    def _sections(self, sections: Sequence[Section]) -> Entries:
        for name, members in names.by_folder(sections).items():
            if name:
                yield name, Folder(partial(self._banks, members))
            else:
                yield from self._banks(members)

    def _banks(self, sections: Sequence[Section]) -> Entries:
        for section in sections:
            if section.bank:
                yield names.bank_folder(section), Folder(partial(self._items, section))
            else:
                yield from self._items(section)

    def _items(self, section: Section) -> Entries:
        samples = []
        for item in section.items():
            if item.is_composite:
                yield self.folder(item)
            elif isinstance(item, SampleItem):
                samples.append(item)
                yield self.audio(item)
            else:
                yield from self._own_files(item, names.stem(item))
        if section.kind == "sample":
            index = RenderedFile(self._cache, lambda: list_to_json("samples", self._index(samples)))
            yield names.SAMPLE_INDEX_NAME, index
        if banks.is_bank(section, self.image):
            presets = partial(banks.section_presets, section)
            yield from self._bank_files(names.bank_stem(self.image, section), presets)

    def _index(self, samples: Sequence[SampleItem]) -> Iterator[Document]:
        for item in samples:
            file_name = self.audio(item)[0]
            warnings: list[Problem] = []
            fields = {"file": file_name, **item.parameters(warnings)}
            yield item_document(item.kind, item.number, item.name, fields, warnings)

    def _make_audio(self, item: SampleItem) -> tuple[str, File]:
        sample, stem = item.sample(), names.stem(item)
        if sample.has_lost_frames:
            stem += DAMAGED_SUFFIX
        name, file = f"{stem}.wav", cast(File, WavFile(sample))
        if self._options.audio_format == "flac":
            from romfs.outputs.flac import FlacFile, fits_flac

            if fits_flac(sample):
                name, file = f"{stem}.flac", FlacFile(self._cache, sample)
        file.key = self._item_key(item)
        return name, file

    def _item_key(self, item: Item) -> int:
        """Return a number that stays the same for this item when its image is opened again."""
        if item.kind not in self._keyed_kinds:
            self._add_keys(self._key, [s for s in self.image.sections if s.kind == item.kind])
            self._keyed_kinds.add(item.kind)
        # No section lists a lent sample, or one with points of its own. Its name tells which it is.
        return self._item_keys.get(item) or hash((self._key, item.kind, names.stem(item)))

    def _add_keys(self, owner: Hashable, sections: Sequence[Section]) -> None:
        for section in sections:
            for position, item in enumerate(section.items()):
                self._item_keys[item] = hash((owner, section.kind, section.bank, position))

    def _make_folder(self, item: Item) -> tuple[str, Folder]:
        if isinstance(item, ImageItem):
            return names.folder_name(item), _InnerImage(partial(self._open_inner, item))
        return names.stem(item), ItemFolder(item, self._contents)

    def _open_inner(self, item: ImageItem) -> ImageTree:
        before_slow_work()
        tree = ImageTree(item.image(), self._options, self._cache, self._item_key(item))
        self._inner_trees.append(tree)
        return tree

    def _contents(self, item: Item) -> Entries:
        stem, key, sections = names.stem(item), self._item_key(item), item.sections()
        self._add_keys(key, sections)
        for name, file in (*self._own_files(item, stem), *self._instrument_files(item, stem)):
            file.key = hash((key, name))
            yield name, file
        if item.kind == "volume":
            before_slow_work()
            yield from self._bank_files(stem, partial(banks.volume_presets, item))
        yield from sorted(map(self.audio, item.samples()), key=lambda entry: entry[0])
        yield from map(self.folder, item.children())
        yield from self._sections(sections)

    def _own_files(self, item: Item, stem: str) -> Entries:
        parameters = JsonFile(self._cache, item.describe)
        parameters.is_quick = True
        yield f"{stem}.json", parameters
        for attachment in item.attachments():
            yield names.attachment_name(stem, attachment), self._attached(attachment)

    def _instrument_files(self, item: Item, stem: str) -> Entries:
        channels = item.channels()
        if not (channels or item.can_sound()):
            return
        for suffix in self._options.instruments:
            output = instrument_output(suffix)
            if channels and not output.TAKES_PERFORMANCES:
                continue
            choices: dict[str, int | None] = {}
            if len(channels) < 2 or output.HAS_CHANNELS:
                choices[stem] = None
            if len(channels) > 1 and not bank_output(suffix):
                # Some players sound every zone on every channel, so each channel stands alone too.
                choices |= {f"{stem} (channel {channel:02})": channel for channel in channels}
            for name, channel in choices.items():
                build = partial(self._instrument, item, channel)
                yield f"{name}.{suffix}", output.instrument_file(build, self._path, self._cache)
        if len(channels) > 1:
            yield from self._bank_files(stem, partial(banks.channel_presets, item, channels))

    def _bank_files(self, stem: str, presets: Callable[[], Iterable[Preset]]) -> Entries:
        for suffix in self._options.instruments:
            if output := bank_output(suffix):
                files = list(output.bank_files(stem, presets(), self._cache))
                for part, file in enumerate(files, 1):
                    yield f"{names.part_stem(stem, part, len(files))}.{suffix}", file

    def _path(self, zone: Zone) -> str:
        name = self.audio(zone.item)[0]
        return f"{self.folder(zone.child)[0]}/{name}" if zone.child else name

    def _attached(self, attachment: Attachment) -> File:
        make = attachment.make
        if isinstance(make, Sample):
            return WavFile(make)

        def render() -> bytes:
            content = make()
            if isinstance(content, bytes):
                return content
            from romfs.outputs.midi import to_midi

            return to_midi(content)

        return RenderedFile(self._cache, render)


class _InnerImage(ImageFolder):
    def __init__(self, open_tree: Callable[[], ImageTree]) -> None:
        super().__init__(lambda: self._tree)
        self._open = open_tree

    @lazy
    def _tree(self) -> ImageTree:
        return self._open()
