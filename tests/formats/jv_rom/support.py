import lzma

import romfs
from tests.support import load, snapshot


def write(folder, parts, names="abcdefghij"):
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in zip(names, parts, strict=False):
        (folder / name).write_bytes(data)
    return folder


def corpus_set(corpus, prefix):
    """The program ROM, then the chips in order."""
    paths = sorted((corpus / "wave-roms").glob(f"{prefix}*.xz"))
    return [lzma.decompress(path.read_bytes()) for path in paths]


def audio(root):
    return {name: data for name, data in snapshot(root / "Samples").items() if ".wav" in name}


def opened_audio(path, inner=""):
    with romfs.open(path) as root:
        return audio(root / inner if inner else root)


def info(path, inner=""):
    with romfs.open(path) as root:
        return load((root / inner if inner else root) / "info.json")
