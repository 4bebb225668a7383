import mido

from romfs.formats import sysex
from romfs.formats.base import Context
from romfs.layout import ImageTree
from romfs.media.cache import BlockCache
from romfs.media.source import MemorySource
from romfs.tree import Folder
from tests.support import load, snapshot


def stems(folder):
    return [path.stem for path in folder.iterdir() if path.suffix == ".json"]


def only(folder):
    """The JSON of a folder's one item."""
    (stem,) = stems(folder)
    return load(folder / f"{stem}.json")


def items(root):
    """The whole tree but info.json, which names the container."""
    return {path: data for path, data in snapshot(root).items() if path != "info.json"}


def parameters(document):
    return {k: v for k, v in document.items() if k not in ("number", "warnings")}


def pick(document, expected):
    return {key: document.get(key) for key in expected}


def checked_messages(data):
    """Data lengths of DT1 messages, which mido must accept and whose checksums must hold."""
    messages = mido.parse_all(data)
    assert b"".join(bytes(message.bytes()) for message in messages) == data
    bodies = [message.data[4 + (message.data[2] == 0) :] for message in messages]
    assert not any(sum(body) % 128 for body in bodies)
    return [len(body) - 5 for body in bodies]


def probe(data):
    return sysex.probe(MemorySource(data, "dump.syx"))


def damage(*parts):
    """What `romfs check` would fail on. Reads every file whole on the way."""
    context = Context(BlockCache())
    image = sysex.open_image(MemorySource(b"".join(parts), "dump.syx"), context)
    warnings, entries = [], list(ImageTree(image, context.options, context.cache).listing)
    for name, node in entries:
        if isinstance(node, Folder):
            entries += node.listing()
        else:
            assert len(node.read(0, node.size + 1)) == node.size
            if name != "samples.json":  # which only sums up the WAVs' own
                warnings += node.warnings()
    return [warning.text for warning in warnings if warning.is_damage]
