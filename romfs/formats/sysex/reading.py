"""One file, read as far as it is asked to be."""

from weakref import WeakKeyDictionary

from romfs import tuning
from romfs.errors import UnrecognisedError
from romfs.formats.sysex.containers import Stream, Wrapping, sniff, unwrap
from romfs.formats.sysex.dump import Dump, read_dump, refusal
from romfs.media.source import Source

_FIRST_BYTES = 4096

# A file is mostly opened just after it is probed. The last probe leaves its work here for that.
_probed: WeakKeyDictionary[Source, tuple[Stream | None, Dump | None]] = WeakKeyDictionary()


def require_items(source: Source, wrapping: Wrapping) -> None:
    """Raise UnsupportedError if the file has nothing to show.

    A dump nearly always shows an item in its first messages, so only a refusal reads them all.
    """
    if not read_dump(wrapping.first_messages, source.name).is_empty:
        return
    _probed.clear()
    stream, dump = unwrap(source, wrapping), None
    first_messages = stream.data[: stream.data.rfind(b"\xf7", 0, _FIRST_BYTES) + 1]
    if read_dump(first_messages, source.name).is_empty:
        dump = _whole_dump(source, wrapping, stream)
    _probed[source] = stream, dump


def read_file(source: Source) -> tuple[Wrapping, Stream, Dump]:
    """Read a whole dump, reusing what the probe has already read."""
    wrapping = sniff(source)
    if wrapping is None:
        raise UnrecognisedError(f"{source.name}: not a SysEx dump")
    stream, dump = _probed.pop(source, (None, None))
    stream = stream or unwrap(source, wrapping)
    return wrapping, stream, dump or _whole_dump(source, wrapping, stream)


def _whole_dump(source: Source, wrapping: Wrapping, stream: Stream) -> Dump:
    with tuning.collections_paused():  # a large dump is a million objects with no cycles
        dump = read_dump(stream.data, source.name)
    if dump.is_empty:
        raise refusal(dump, wrapping.container, source.name, stream.warnings)
    return dump
