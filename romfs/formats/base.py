"""What a format is given, and what it gives back."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from romfs.media.cache import BlockCache
from romfs.media.source import Source
from romfs.model import Image
from romfs.model.lending import Lender
from romfs.options import Options
from romfs.releases import Release


class Match(NamedTuple):
    """A format's claim on a source. Sources with the same `set_id` are the parts of one image."""

    set_id: bytes | None = None
    disk_number: int = 0
    # It could be of any set with this ID, so each is given all such parts and chooses among them.
    is_shared: bool = False
    title: str = ""  # what a collection calls the image, if not after its file
    offers: tuple[str, ...] = ()  # the names by which other images may ask for its waves
    since: Release = Release.V0_1  # the first that read such a file, if its format is older


class Context(NamedTuple):
    """What a format is given besides the bytes of an image."""

    cache: BlockCache
    options: Options = Options()
    other_disks: Sequence[Source] = ()  # of the same set
    file_stem: str = ""  # the name of an image that stores none
    find_lender: Callable[[], Lender | None] = lambda: None
    is_lent: bool = False  # so its samples stand in other images' folders
    is_packed: bool = False  # so reading at an offset means unpacking all before it
    is_trusted: bool = False  # it is packed and unverified, so its warnings must not unpack it

    @property
    def lender(self) -> Lender | None:
        """Return what lends other images' waves, if any does. This looks through the library."""
        return self.find_lender()


class Format(Protocol):
    """A format's package. Importing it must be quick: no numpy and no tables until it opens."""

    def probe(self, source: Source) -> Match | None:
        """Tell by content, reading little and without asking for the size of a foreign source.

        Raises UnsupportedError for a relative that is known and not read.
        """

    def open_image(self, source: Source, context: Context) -> Image:
        """Return the image in these bytes. Raises SourceError if nothing at all can be shown."""
