"""Small images, and ways to look at what romfs makes of a file."""

import json
import shutil
import subprocess
from functools import cache, partial

import numpy as np
import pytest

import romfs
from romfs.check import problems
from romfs.library import Library
from romfs.library.found import Candidate, FoundImage
from romfs.library.host import open_file
from romfs.library.scanner import Scanner
from romfs.media.descriptors import FilePool
from romfs.media.spool import Spool
from tests.builders import s7xx
from tests.conftest import unavailable
from tests.support import snapshot


def sounds(frames, name="Test", count=3):
    """Noise, so that a byte out of place shows and nothing compresses away."""
    noise = np.random.RandomState(len(name))
    samples = [
        s7xx.Sample(f"SMP:{name} {n}", noise.randint(-32768, 32768, frames)) for n in range(count)
    ]
    partials = [s7xx.Partial("PTL:One", [s7xx.Layer(0)])]
    return s7xx.Disk(samples, partials, [s7xx.Patch("PAT:One", [(21, 108, 0)])], name=f"ID0:{name}")


@cache
def disk(name="Test"):
    return bytes(sounds(50_000, name).image())


@cache
def floppy(double_density=True):
    (image,) = sounds(50_000).floppies(double_density)
    return image


@cache
def floppy_set(name="Set"):
    images = sounds(250_000, name).floppies(double_density=True)
    assert len(images) == 3
    return images


def write(folder, files):
    """The path of the first."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder / next(iter(files))


def made_by(command, folder):
    """Run an archiver in a folder, and return what it prints."""
    if not shutil.which(program := command.split()[0]):
        unavailable(f"{program} is not installed")
    return subprocess.run(command.split(), cwd=folder, check=True, capture_output=True).stdout


def tree_and_container(root):
    files = snapshot(root)
    info = json.loads(files["info.json"])
    return files | {"info.json": info}, info.pop("container")


def opened(path):
    with romfs.open(path) as root:
        return tree_and_container(root)


def damage(path):
    """What `romfs check` would count against the source, as "item: cause"."""
    with Library(str(path)) as library:
        return [
            f"{'/'.join(p.place) or '.'}: {p.text}" for p in problems(library.root) if p.is_damage
        ]


def releases(path):
    """The first release that could take the wrappings off each image in a file."""
    pool, spool = FilePool(), Spool()
    try:
        file = Candidate(path.name, path.name, 0, partial(open_file, str(path), pool))
        found = Scanner(lambda: [file], spool).identify(file)
        images = [found] if isinstance(found, FoundImage) else found.images()
        return [image.claims[0].payload.since for image in images]
    finally:
        spool.close()
        pool.close()


def refusal(path, kind=romfs.SourceError):
    with pytest.raises(kind) as caught:
        romfs.open(path)
    return str(caught.value)
