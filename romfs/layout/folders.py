"""An image as lazy folders. Each item has one node, wherever it appears."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, cast

from romfs.layout import banks, names
from romfs.layout.instruments import InstrumentFiles, MadeFrom
from romfs.lazy import lazy
from romfs.media.cache import BlockCache
from romfs.media.waiting import before_slow_work
from romfs.model import Attachment, Document, Image, Item, SampleItem, Section
from romfs.model.document import item_document
from romfs.model.item import ImageItem
from romfs.model.sample import Sample
from romfs.options import Options
from romfs.outputs import INSTRUMENTS
from romfs.outputs.json import JsonFile, list_to_json
from romfs.outputs.wav import WavFile
from romfs.problems import Problem, damage
from romfs.tree import Entries, File, Folder, Listing, Node, RenderedFile
from romfs.tree.names import DAMAGED_SUFFIX

if TYPE_CHECKING:
    from romfs.model.instrument import Zone

# With the samples and parameters behind each node, and a margin for the heap's overhead.
_BYTES_PER_AUDIO_FILE, _BYTES_PER_FOLDER, _BYTES_PER_INNER_ITEM = 1200, 9000, 600


class ImageFolder(Folder):
    """The top folder of an image. `tree` opens the image again if it has been closed."""

    def __init__(self, tree: Callable[[], ImageTree]) -> None:
        self.tree = tree

    def listing(self) -> Listing:
        return self.tree().listing


class _InstrumentFolder(Folder):
    """A folder that also answers for the instrument formats that it does not list.

    So a project that was made with one choice of formats still plays under another.
    """

    def __init__(self, build: Callable[[], Entries], unlisted: Callable[[str], Entries]) -> None:
        super().__init__(build)
        self._build_unlisted = unlisted

    def child(self, name: str, *, loosely: bool = False) -> Node | None:
        listed = super().child(name, loosely=loosely)
        suffix = name.rpartition(".")[2].lower()
        if listed is not None or suffix not in INSTRUMENTS:
            return listed
        if suffix not in self._unlisted:
            self._unlisted.setdefault(suffix, Folder(partial(self._build_unlisted, suffix)))
        return self._unlisted[suffix].child(name, loosely=loosely)

    @lazy
    def _unlisted(self) -> dict[str, Folder]:
        return {}


class ItemFolder(_InstrumentFolder):
    """The folder of a patch, performance or volume, with everything that it needs."""

    is_quick = True

    def __init__(
        self,
        item: Item,
        build: Callable[[Item], Entries],
        unlisted: Callable[[Item, str], Entries],
    ) -> None:
        super().__init__(partial(build, item), partial(unlisted, item))
        self.item = item


def describer(node: Node) -> Callable[[], Document] | None:
    """Return what describes the image, item or parameters that a node stands for, if anything."""
    if isinstance(node, ImageFolder):
        return node.tree().image.describe
    if isinstance(node, ItemFolder):
        return node.item.describe
    return node.describe if isinstance(node, JsonFile) else None


class ImageTree:
    """The folders and files of one open image.

    Folders are built on several threads, which agree on one node by way of dict.setdefault.
    """

    def __init__(
        self, image: Image, options: Options, cache: BlockCache, key: Hashable = None
    ) -> None:
        """Take an image, and a key that is the same whenever that image is opened again."""
        self.image = image
        self.key = key
        self._item_keys: dict[Item, int] = {}
        self._keyed_kinds: set[str] = set()
        self._has_inner_keys = False
        self._options = options
        self._cache = cache
        self._audio: dict[SampleItem, tuple[str, File]] = {}
        self._folders: dict[Item, tuple[str, Folder]] = {}
        self._inner_trees: list[ImageTree] = []
        self._instruments = InstrumentFiles(image, options, cache, self._path)

    @property
    def built_bytes(self) -> int:
        """Return roughly how much memory the nodes that have been made so far hold."""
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
            node.key = node.key or (self.key, name)
        return Listing(entries)

    def audio(self, item: SampleItem) -> tuple[str, File]:
        """Return a sample's file, with the name that it has in every folder."""
        return self._audio.get(item) or self._audio.setdefault(item, self._make_audio(item))

    def folder(self, item: Item) -> tuple[str, Folder]:
        """Return the name and folder of a patch, performance, volume or inner image."""
        return self._folders.get(item) or self._folders.setdefault(item, self._make_folder(item))

    def _top(self) -> Entries:
        image = self.image
        yield names.INFO_NAME, JsonFile(self._cache, image.describe)
        for name, describe in image.documents:
            yield f"{name}.json", JsonFile(self._cache, describe)
        for attachment in filter(self._is_shown, image.attachments):
            yield attachment.name, self._attached(attachment)
        yield from self._sections(image.sections)

    def _sections(self, sections: Sequence[Section]) -> Entries:
        for name, members in names.by_folder(sections).items():
            if name:
                own = [section for section in members if not section.bank]
                unlisted = partial(self._unlisted_of_sections, own)
                yield name, _InstrumentFolder(partial(self._banks, members), unlisted)
            else:
                yield from self._banks(members)

    def _banks(self, sections: Sequence[Section]) -> Entries:
        for section in sections:
            if section.bank:
                unlisted = partial(self._unlisted_of_sections, [section])
                folder = _InstrumentFolder(partial(self._items, section), unlisted)
                yield names.bank_folder(section), folder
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
            yield names.SAMPLE_INDEX_NAME, MadeFrom(index, partial(_index_damage, samples))
        yield from self._instruments.of_section(section, self._options.instruments)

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
            self._add_keys(self.key, [s for s in self.image.sections if s.kind == item.kind])
            self._keyed_kinds.add(item.kind)
        if item not in self._item_keys and not item.qualifier and not self._has_inner_keys:
            self._add_inner_keys()  # it was reached before the folder that holds it was listed
        # No section lists a lent sample, or one with points of its own. Its name tells which it is.
        return self._item_keys.get(item) or hash((self.key, item.kind, names.stem(item)))

    def _add_inner_keys(self) -> None:
        for section in self.image.sections:
            for position, owner in enumerate(section.items()):
                key = hash((self.key, section.kind, section.bank, position))
                self._add_keys(key, owner.sections())
        self._has_inner_keys = True

    def _add_keys(self, owner: Hashable, sections: Sequence[Section]) -> None:
        for section in sections:
            for position, item in enumerate(section.items()):
                self._item_keys[item] = hash((owner, section.kind, section.bank, position))

    def _make_folder(self, item: Item) -> tuple[str, Folder]:
        if isinstance(item, ImageItem):
            return names.folder_name(item), _InnerImage(partial(self._open_inner, item))
        return names.stem(item), ItemFolder(item, self._contents, self._unlisted_of_item)

    def _open_inner(self, item: ImageItem) -> ImageTree:
        before_slow_work()
        tree = ImageTree(item.image(), self._options, self._cache, self._item_key(item))
        self._inner_trees.append(tree)
        return tree

    def _contents(self, item: Item) -> Entries:
        stem, sections = names.stem(item), item.sections()
        if sections:
            self._add_keys(self._item_key(item), sections)
        instruments = self._instruments.of_item(item, stem, self._options.instruments)
        yield from self._keyed(item, (*self._own_files(item, stem), *instruments))
        yield from sorted(map(self.audio, item.samples()), key=lambda entry: entry[0])
        yield from map(self.folder, item.children())
        yield from self._sections(sections)

    def _own_files(self, item: Item, stem: str) -> Entries:
        parameters = JsonFile(self._cache, item.describe)
        parameters.is_quick = item.kind != "volume"  # which asks all below it for their damage
        yield f"{stem}.json", parameters
        for attachment in filter(self._is_shown, item.attachments()):
            file = self._attached(attachment)
            if attachment.is_damaged:
                file = MadeFrom(file, item.damage)
            yield names.attachment_name(stem, attachment), file

    def _unlisted_of_item(self, item: Item, suffix: str) -> Entries:
        files = self._instruments
        if files.is_unlisted(suffix) and files.can_play(suffix, [item]):
            yield from self._keyed(item, files.of_item(item, names.stem(item), [suffix]))

    def _unlisted_of_sections(self, sections: Sequence[Section], suffix: str) -> Entries:
        files = self._instruments
        for section in sections if files.is_unlisted(suffix) else ():
            if banks.is_bank(section, self.image) and files.can_play(suffix, section.items()):
                yield from files.of_section(section, [suffix])

    def _keyed(self, item: Item, files: Iterable[tuple[str, Node]]) -> Entries:
        """Yield an item's own files, with keys that make each one inode wherever it stands."""
        key = self._item_key(item)
        for name, file in files:
            file.key = hash((key, name))
            yield name, file

    def _path(self, zone: Zone) -> str:
        name = self.audio(zone.item)[0]
        return f"{self.folder(zone.child)[0]}/{name}" if zone.child else name

    def _is_shown(self, attachment: Attachment) -> bool:
        """Return whether an attachment is in this tree. Computed audio is only with --render."""
        return self._options.render or not isinstance(attachment.make, Sample)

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


def _index_damage(samples: Sequence[SampleItem]) -> Sequence[Problem]:
    count = sum(bool(item.damage()) for item in samples)
    return [damage(f"damaged samples: {count} of {len(samples)}")] if count else ()


class _InnerImage(ImageFolder):
    """The folder of an image inside another, which is opened when it is entered."""

    def __init__(self, open_tree: Callable[[], ImageTree]) -> None:
        super().__init__(lambda: self._tree)
        self._open = open_tree

    @lazy
    def _tree(self) -> ImageTree:
        return self._open()
