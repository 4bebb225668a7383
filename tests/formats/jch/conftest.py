from contextlib import ExitStack

import pytest

import romfs


@pytest.fixture
def tree(tmp_path):
    """tree(data) is the root of those bytes, saved as a file."""
    with ExitStack() as stack:

        def open_bytes(data, name="tune.prg"):
            (tmp_path / name).write_bytes(data)
            return stack.enter_context(romfs.open(tmp_path / name))

        yield open_bytes
