import itertools
from contextlib import ExitStack

import pytest

import romfs


@pytest.fixture
def saved(tmp_path):
    """saved(data) is the path of a new file that holds those bytes."""
    numbers = itertools.count()

    def save(data):
        path = tmp_path / f"card{next(numbers)}.bin"
        path.write_bytes(data)
        return path

    return save


@pytest.fixture
def opened(saved):
    """opened(data, **options) is the root of those bytes, open until the test ends."""
    with ExitStack() as stack:
        yield lambda data, **options: stack.enter_context(romfs.open(saved(data), **options))
