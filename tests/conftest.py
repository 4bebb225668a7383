import itertools
import lzma
import os
import shutil
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import settings

import romfs
from tests.skipping import (  # noqa: F401 - pytest finds the hooks here
    corpus_folder,
    pytest_make_collect_report,
    pytest_runtest_makereport,
)
from tests.support import run

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def installed_driver(request):
    """pyfuse3 needs a compiler, so a user's machine may lack it."""
    if "pyfuse3" in request.node.name and not find_spec("pyfuse3"):
        unavailable("pyfuse3 is not installed")


@pytest.fixture(scope="session", autouse=True)
def own_folders(tmp_path_factory):
    """Keeps the index and the settings, also those of child processes, out of the user's home."""
    for variable in ("XDG_CACHE_HOME", "XDG_DATA_HOME"):
        os.environ[variable] = str(tmp_path_factory.mktemp(variable))


def unavailable(reason):
    """Skip a test that lacks something. In CI that is a failure: see tests/skipping.py."""
    pytest.skip(reason)


@pytest.fixture(scope="session")
def corpus():
    """The folder of images made outside this project."""
    return corpus_folder()


@pytest.fixture(scope="session")
def unpacked(corpus, tmp_path_factory):
    """unpacked("s7xx/name.img.xz") is the path of that corpus file, decompressed."""
    folder = tmp_path_factory.mktemp("corpus")

    def unpack(name):
        target = folder / Path(name).stem
        if not target.exists():
            target.write_bytes(lzma.decompress((corpus / name).read_bytes()))
        return target

    return unpack


@pytest.fixture(scope="session")
def fuse():
    if not (os.access("/dev/fuse", os.R_OK | os.W_OK) and shutil.which("fusermount3")):
        unavailable("mounting needs /dev/fuse and fusermount3")


@pytest.fixture
def mount(fuse, tmp_path_factory):
    """mount(source, *flags) is the path of a real kernel mount, which ends with the test."""
    points = []

    def start(source, *flags):
        point = tmp_path_factory.mktemp("mount")
        result = run("mount", source, point, *flags)
        assert result.returncode == 0, result.stderr
        points.append(point)
        return point

    yield start
    for point in points:
        run("unmount", "--lazy", point)


@pytest.fixture
def saved(tmp_path):
    """saved(data, name) is the path of a new file holding those bytes."""

    def save(data, name="image.img"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        return path

    return save


@pytest.fixture
def opened(saved):
    """opened(data) is the root of an image, open until the test ends."""
    numbers = itertools.count(1)
    with ExitStack() as stack:
        yield lambda data, **options: stack.enter_context(
            romfs.open(saved(data, f"image {next(numbers)}.img"), **options)
        )
