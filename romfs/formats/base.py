"""What a format is given, and what it gives back."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol

from romfs.media.cache import BlockCache
from romfs.media.source import Source
from romfs.render.json import Document, JsonFile, list_to_json
from romfs.render.sample import Sample
from romfs.render.wav import WavFile
from romfs.tree import File, Folder, Node, RenderedFile

if TYPE_CHECKING:
    from romfs.render.instrument import Instrument

DAMAGED_SUFFIX = " (damaged)"


class Match(NamedTuple):
    """A format's claim on a source. Sources with the same `set_id` are the disks of one image."""

    set_id: bytes | None = None
    disk_number: int = 0


class Image(NamedTuple):
    """An opened image. It is cheap to make: the work is in its folders, when they are listed.

    The first five fields become info.json. There, `details` may hold `description` (what the
    medium is), `audio_seconds`, and `volumes`, `banks` or `songs` (objects with a `name`), which
    `romfs info` shows.
    """

    format: str
    name: str
    counts: Mapping[str, int]
    details: Document
    warnings: Sequence[str]
    entries: Sequence[tuple[str, Node]]  # the root, less info.json and less empty folders

    def info(self) -> Document:
        return {
            "format": self.format,
            "name": self.name,
            **self.details,
            "counts": dict(self.counts),
            "warnings": list(self.warnings),
        }


class Format(Protocol):
    """A format's package. Importing it must be quick: no numpy and no tables until it opens."""

    def probe(self, source: Source) -> Match | None:
        """Tell by content, reading little and without asking for the size of a foreign source.

        Raises UnsupportedError for a relative that is known and not read.
        """

    def open_image(self, source: Source, context: Context) -> Image:
        """Raises SourceError if nothing at all can be shown."""


class AudioEntry(NamedTuple):
    """A sample's file under the name it has in every folder."""

    name: str
    file: File
    sample: Sample

    @property
    def is_damaged(self) -> bool:
        return self.name.rpartition(".")[0].endswith(DAMAGED_SUFFIX)


class Context(NamedTuple):
    """The user's choices, and the one way to make each kind of file."""

    cache: BlockCache
    as_stored: bool = False
    audio_format: Literal["wav", "flac"] = "wav"
    other_disks: Sequence[Source] = ()  # of the same set
    file_stem: str = ""  # the name of an image that stores none

    def audio(self, stem: str, sample: Sample, *, damaged: bool = False) -> AudioEntry:
        if damaged:
            stem += DAMAGED_SUFFIX
        if self.audio_format == "flac":
            from romfs.render.flac import FlacFile, fits_flac

            if fits_flac(sample):
                return AudioEntry(f"{stem}.flac", FlacFile(self.cache, sample), sample)
        return AudioEntry(f"{stem}.wav", WavFile(sample), sample)

    def json(self, describe: Callable[[], Document]) -> File:
        return JsonFile(self.cache, describe)

    def rendered(self, render: Callable[[], bytes]) -> File:
        return RenderedFile(self.cache, render)

    def sfz(self, build: Callable[[], Instrument]) -> File:
        from romfs.render.sfz import to_sfz

        return self.rendered(lambda: to_sfz(build()))

    def dspreset(self, build: Callable[[], Instrument]) -> File:
        from romfs.render.decent_sampler import to_dspreset

        return self.rendered(lambda: to_dspreset(build()))

    def samples_folder(
        self, audio: Callable[[], Iterable[AudioEntry]], records: Callable[[], Iterable[Document]]
    ) -> Folder:
        """Samples/: every sample once, and samples.json."""

        def entries() -> Iterator[tuple[str, Node]]:
            for entry in audio():
                yield entry.name, entry.file
            yield "samples.json", self.rendered(lambda: list_to_json("samples", records()))

        return Folder(entries)
