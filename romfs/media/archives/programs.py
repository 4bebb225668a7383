"""Unpacks with an installed program what no library reads: RAR, and 7-Zip's rarer methods."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from fnmatch import fnmatchcase
from functools import cache, partial
from typing import NamedTuple

from romfs.errors import PassingError, UnsupportedError
from romfs.media import limits
from romfs.media.archives.streams import STEP_BYTES, corrupt
from romfs.media.files import HostFile
from romfs.media.scratch import temporary_folder
from romfs.media.source import Source
from romfs.media.spool import Spool, Stream, Unpacked
from romfs.media.waiting import stop_if_abandoned
from romfs.media.window import Window
from romfs.systems import system

# Each writes the files that are named after the archive, or all, end to end to its output.
_UNRAR = ("p", "-inul", "-p-", "-cfg-", "-@", "--")
_SEVEN_ZIP = ("x", "-so", "-bd", "-p-", "--")
_BSDTAR = ("-x", "-O", "-f")
_ARGUMENTS = {"unrar": _UNRAR, "7zz": _SEVEN_ZIP, "7z": _SEVEN_ZIP, "bsdtar": _BSDTAR}
if system.tar_is_bsdtar:
    _ARGUMENTS["tar"] = _BSDTAR
# With more files than this, one run for all is quicker than a run for each.
_MAX_RUNS = 200
_KILLED = (9, 15)  # by the user, or for want of memory; a crash is down to the archive


class Output(NamedTuple):
    """The place of a file in a program's output. Files with the same `run` share a stream."""

    run: str
    offset: int
    open: Callable[[str], Source]


def outputs(
    archive: Source, kind: str, files: Sequence[tuple[str, int]], spool: Spool, *, is_solid: bool
) -> list[Output]:
    """Return an Output for each of an archive's files, given by path and size. Nothing is run."""

    @cache
    def stream(pattern: str, size: int) -> Source:
        start = partial(_unpack, archive, spool, kind, [pattern] if pattern else [], size)
        return Unpacked(spool, archive.name, start, limits.MAX_ARCHIVE_BYTES, is_program=True)

    def part(pattern: str, run_bytes: int, start: int, end: int, name: str) -> Source:
        return Window(stream(pattern, run_bytes), start, end, name)

    paths = [path.casefold() for path, _ in files]
    found, offset, total = [], 0, sum(size for _, size in files)
    for path, size in files:
        pattern = "" if is_solid or len(files) > _MAX_RUNS else _pattern(path, paths)
        start, run_bytes = (0, size) if pattern else (offset, total)
        found.append(Output(pattern, start, partial(part, pattern, run_bytes, start, start + size)))
        offset += size
    return found


def require(name: str, kind: str, method: str) -> None:
    """Raise UnsupportedError unless a program for this kind of archive is installed."""
    if not _installed(kind):
        raise UnsupportedError(
            f"{name}: compressed with {method}, which needs another program: {_remedy(kind)}"
        )


def unrar_advice() -> str:
    """Return the advice for a RAR that seems damaged: bsdtar stops short in a solid RAR 3."""
    unrar = shutil.which("unrar")
    return (
        "" if unrar and _is_rarlabs(unrar) else "; if the archive is sound, install RARLAB's unrar"
    )


def _remedy(kind: str) -> str:
    first = "RARLAB's unrar" if kind == "RAR" else "7-Zip"
    return f"install {first} or bsdtar (libarchive-tools), or unpack it first"


def _installed(kind: str) -> list[list[str]]:
    """Return the command of each installed program that may read this kind, the best first."""
    programs = [program for program in _ARGUMENTS if kind == "RAR" or program != "unrar"]
    paths = {program: shutil.which(program) for program in programs}
    return [
        [path, *_ARGUMENTS[program]]
        for program, path in paths.items()
        if path and (program != "unrar" or _is_rarlabs(path))
    ]


@cache
def _is_rarlabs(unrar: str) -> bool:
    """Return whether this is RARLAB's unrar. unrar-free has its name but not its options."""
    return b"Roshal" in b"".join(_run(unrar, [unrar], ()))


def _pattern(path: str, folded_paths: Sequence[str]) -> str:
    """Return an argument that makes every program unpack this file alone, or "" if none does."""
    if not path.isascii() or not re.match(r"\w", path) or len(path) > 255:
        return ""
    pattern = re.sub(r"[^\w .,()&+'#/-]", "?", path)
    last = pattern.rpartition("/")[2].casefold()
    matches = [
        part for other in folded_paths for part in other.split("/") if fnmatchcase(part, last)
    ]
    return pattern if len(matches) == 1 and "?" not in pattern.rpartition("/")[0] else ""


def _unpack(archive: Source, spool: Spool, kind: str, patterns: list[str], size: int) -> Stream:
    """Yield the unpacked bytes, trying each program in turn, as many builds lack a method."""
    given = 0
    with _path_of(archive, spool) as (path, descriptors):
        commands = [[*command, path, *patterns] for command in _installed(kind)]
        # Twice, because a program does not tell a passing fault from damage.
        for command in commands * 2:
            position = 0
            for data in _run(archive.name, command, descriptors):
                fresh = data[given - position : size - position]
                position += len(data)
                given += len(fresh)
                yield fresh
                if given == size:
                    return
            archive.read(0, 1)  # raises if the file is away, or has changed
    if not given:
        tried = ", ".join(os.path.basename(command[0]) for command in commands) or "no program"
        raise UnsupportedError(
            f"{archive.name}: the {kind} archive is damaged, or beyond what is installed"
            f" ({tried}): {_remedy(kind)}"
        )
    yield corrupt(kind, given)


def _run(name: str, command: list[str], descriptors: Sequence[int]) -> Iterator[bytes]:
    """Yield a program's output. The program is ended when the generator is closed."""
    owner = os.getpid()
    process = subprocess.Popen(
        command,
        bufsize=0,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        # bsdtar passes over a file whose name its locale cannot spell.
        env=os.environ | {"LC_ALL": system.utf8_locale},
        pass_fds=descriptors,
        **system.detached(),  # so that it cannot ask at the terminal
    )
    assert process.stdout
    try:
        while data := process.stdout.read(STEP_BYTES):
            yield data
        if -process.wait() in _KILLED:
            raise PassingError(f"{name}: {os.path.basename(command[0])} was stopped")
    finally:
        process.stdout.close()
        if os.getpid() == owner:
            process.kill()
            process.wait()
        else:
            process.returncode = 0  # it is the parent's to end


@contextmanager
def _path_of(archive: Source, spool: Spool) -> Iterator[tuple[str, Sequence[int]]]:
    """Yield a path by which a program can open the archive, and the descriptors to pass on.

    An archive that lies inside another is first copied to a temporary file.
    """
    if isinstance(archive, HostFile):
        yield archive.path, ()
        return
    # The archive may have to be unpacked itself before it is copied.
    if shutil.disk_usage(temporary_folder()).free < 2 * archive.size:
        spool.vacate()
    with ExitStack() as stack:
        if system.descriptor_folder:  # a file with no name is never left behind
            copy = stack.enter_context(tempfile.TemporaryFile(dir=temporary_folder()))
            path, descriptors = f"{system.descriptor_folder}/{copy.fileno()}", [copy.fileno()]
        else:
            folder = tempfile.mkdtemp(prefix="romfs-", dir=temporary_folder())
            stack.callback(_remove, folder, os.getpid())
            path, descriptors = os.path.join(folder, "archive"), []
            copy = stack.enter_context(open(path, "w+b"))
        for piece in archive.pieces():
            stop_if_abandoned()
            copy.write(piece)
        copy.flush()
        yield path, descriptors


def _remove(folder: str, owner: int) -> None:
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)
