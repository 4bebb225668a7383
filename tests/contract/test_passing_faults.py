"""A fault of the moment passes through every format, and leaves no trace in it."""

import pytest

from romfs.errors import PassingError
from romfs.formats import recognise
from romfs.formats.base import Context
from romfs.layout import ImageTree
from romfs.media.cache import BlockCache
from romfs.media.source import MemorySource
from romfs.tree import Folder
from tests.contract.seeds import FORMATS, seed

_MOST_FAULTS = 8
# Only the library can put these together, from a container or from several files.
_NOT_ALONE = ("hfe", "jv880-set", "jv880-program", "jv1080-program")


class _Flaky(MemorySource):
    def __init__(self, data, failing_read=None):
        super().__init__(data, "image")
        self.reads, self.failing_read, self.faults_seen = 0, failing_read, 0

    def read(self, offset, length):
        self.reads += 1
        if self.reads == self.failing_read:
            raise PassingError("image: the share is away")
        return super().read(offset, length)

    def retried(self, action):
        try:
            return action()
        except PassingError:
            self.faults_seen += 1
            return action()


def _contents(source):
    format, _ = source.retried(lambda: recognise(source))
    context = Context(BlockCache())
    image = source.retried(lambda: format.open_image(source, context))
    tree = ImageTree(image, context.options, context.cache)
    nodes, files = list(source.retried(lambda: tree.listing)), []
    for name, node in nodes:
        if isinstance(node, Folder):
            nodes += source.retried(node.listing)
        else:
            files.append((name, source.retried(lambda node=node: node.read(0, node.size))))
    return files


@pytest.mark.parametrize("name", [name for name in FORMATS if name not in _NOT_ALONE])
def test_whichever_read_fails_it_is_raised_and_a_second_try_is_whole(name):
    data = seed(name).data
    expected = _contents(steady := _Flaky(data))
    step = max(1, steady.reads // _MOST_FAULTS)
    for failing_read in {*range(1, steady.reads + 1)[:8], *range(steady.reads, 0, -step)}:
        source = _Flaky(data, failing_read)
        assert _contents(source) == expected, failing_read
        assert source.faults_seen == 1, failing_read
