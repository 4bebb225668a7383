from contextlib import ExitStack
from itertools import count

import pytest

import romfs


@pytest.fixture
def dump(tmp_path):
    """dump(*parts) is the root of a file of those messages, or lists of messages."""
    numbers = count()
    with ExitStack() as stack:

        def open_parts(*parts):
            path = tmp_path / str(next(numbers)) / "dump.syx"
            path.parent.mkdir()
            path.write_bytes(b"".join(p if isinstance(p, bytes) else b"".join(p) for p in parts))
            return stack.enter_context(romfs.open(path))

        yield open_parts
