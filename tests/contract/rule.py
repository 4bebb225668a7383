"""Any bytes either open, and can be walked and read whole, or raise romfs's own error."""

import io
import json
import re
from xml.etree import ElementTree

import soundfile

import romfs
from romfs.check import problems
from romfs.library import Library
from romfs.options import Options
from romfs.tree import Folder

_UNSAFE = re.compile(r'[\x00-\x1f\x7f-\x9f<>:"/\\|?*]|^[ .]|[ .]$|^$')


def hold_to_the_rule(path, as_stored=False):
    """Whether it opened. Anything that breaks the rule raises."""
    try:
        library = Library(str(path), Options(as_stored))
    except romfs.SourceError as error:
        assert path.name in str(error), error
        return False
    with library:
        _walk(library.root, set())
        list(problems(library.root))
    return True


def _walk(folder, seen):
    listing = folder.listing()
    assert len(listing), "an empty folder"
    for name, node in listing:
        assert not _UNSAFE.search(name), name
        if node in seen:
            continue
        seen.add(node)
        if isinstance(node, Folder):
            _walk(node, seen)
            continue
        try:
            data = node.read(0, node.size + 1)
        except romfs.SourceError as error:
            # Groups are unpacked in place, so a corrupt one fails when read, as a bad sector does.
            assert "the MDX data is corrupt" in str(error), error
            continue
        assert len(data) == node.size, name
        if name.endswith(".json"):
            json.loads(data)
        elif name.endswith(".dspreset"):
            ElementTree.fromstring(data)
        elif name.endswith(".wav"):
            soundfile.info(io.BytesIO(data))
        elif name.endswith(".sfz"):
            for used in re.findall(r"(?m)^sample=(.*)$", data.decode()):
                assert "/" in used or listing.get(used), used
