"""Unpacks with an installed program what no library reads: RAR, and 7-Zip's rarer methods."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from fnmatch import fnmatchcase
from functools import cache, partial
from typing import NamedTuple

from romfs.errors import PassingError, UnsupportedError
from romfs.media import limits
from romfs.media.archives.program_input import ProgramInput
from romfs.media.archives.streams import STEP_BYTES, corrupt
from romfs.media.scratch import out_of_memory, temporary_folder
from romfs.media.source import Source
from romfs.media.spool import Spool, Stream, Unpacked
from romfs.media.window import Window
from romfs.systems import system

UNRAR, SEVEN_ZIP, BSDTAR = "RARLAB's unrar", "7-Zip", "bsdtar (libarchive-tools)"
# The names under which each is installed, the best first.
_PROGRAMS = {"unrar": UNRAR, "7zz": SEVEN_ZIP, "7z": SEVEN_ZIP, "bsdtar": BSDTAR}
if system.tar_is_bsdtar:
    _PROGRAMS["tar"] = BSDTAR
# With more files than this, one run for all is quicker than a run for each.
_MAX_RUNS = 200
_KILLED = (9, 15)  # by the user, or for want of memory; a crash is down to the archive
_NO_MEMORY_EXIT_CODE = 8  # of unrar and 7-Zip
_NO_MEMORY = re.compile(rb"(?i)(cannot|can't|couldn't) allocate|(no|not enough|out of) memory")


class Job(NamedTuple):
    """An archive that a program is to unpack."""

    archive: Source
    kind: str
    advised: Sequence[str] = (SEVEN_ZIP, BSDTAR)  # the programs that can read it, the best first
    # The paths of links, encrypted files and old versions. Programs differ in what they write for
    # these, so they are told to write nothing.
    left_out: Sequence[str] = ()
    is_whole: bool = True


class Output(NamedTuple):
    """The place of a file in a program's output. Files with the same `run` share a stream."""

    run: str
    offset: int
    open: Callable[[str], Source]


class _Unstated(Window):
    """A file of an archive that is not whole, so that its header's size may be untrue."""

    stated_size = None


def outputs(
    job: Job, files: Sequence[tuple[str, int]], spool: Spool, *, is_solid: bool
) -> list[Output]:
    """Return an Output for each of an archive's files, given by path and size. Nothing is run."""

    @cache
    def stream(pattern: str, size: int) -> Source:
        start = partial(_unpack, job, spool, pattern, size)
        return Unpacked(spool, job.archive.name, start, limits.MAX_ARCHIVE_BYTES, is_program=True)

    def part(pattern: str, run_bytes: int, start: int, end: int, name: str) -> Source:
        return (Window if job.is_whole else _Unstated)(stream(pattern, run_bytes), start, end, name)

    paths = [path.casefold() for path in (*(path for path, _ in files), *job.left_out)]
    found, offset, total = [], 0, sum(size for _, size in files)
    for path, size in files:
        pattern = "" if is_solid or len(paths) > _MAX_RUNS else _pattern(path, paths)
        start, run_bytes = (0, size) if pattern else (offset, total)
        found.append(Output(pattern, start, partial(part, pattern, run_bytes, start, start + size)))
        offset += size
    return found


def require(job: Job, name: str, method: str) -> None:
    """Raise UnsupportedError unless a program for this kind of archive is installed."""
    if not _installed(job.kind):
        raise UnsupportedError(
            f"{name}: compressed with {method}, which needs another program: {_remedy(job, {})}"
        )


def with_advice(job: Job, causes: Sequence[str]) -> list[str]:
    """Return the faults of a file, each with the advice to install the best program if it is not.

    bsdtar stops short in a sound solid RAR 3, and at the end of some PPMd streams.
    """
    best = job.advised[0]
    if not causes or best in _installed(job.kind).values():
        return list(causes)
    return [f"{cause}; if the archive is sound, install {best}" for cause in causes]


def _remedy(job: Job, tried: dict[str, str]) -> str:
    """Return the advice to install a program that reads the archive and has not just failed."""
    untried = [program for program in job.advised if program not in tried.values()]
    return f"install {' or '.join(untried)}, or unpack it first" if untried else "unpack it first"


def _installed(kind: str) -> dict[str, str]:
    """Return each installed program that may read this kind, by its path, the best first."""
    return {
        path: program
        for name, program in _PROGRAMS.items()
        if (path := shutil.which(name))
        and (program != UNRAR or (kind == "RAR" and _is_rarlabs(path)))
    }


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


def _arguments(
    program: str, given: ProgramInput, pattern: str, left_out: Sequence[str]
) -> list[str]:
    """Return the arguments that make a program write one file, or else all, to its output."""
    patterns = [pattern] if pattern else []
    if program == UNRAR:  # which leaves those files out by itself
        return ["p", "-inul", "-p-", "-cfg-", "-@", "--", given.path, *patterns]
    options = []
    if program == SEVEN_ZIP:
        if left_out and not pattern:  # -spd takes the names literally
            options = ["-spd", "-scsUTF-8", f"-x@{given.list_of(left_out)}"]
        return ["x", "-so", "-bd", "-p-", *options, "--", given.path, *patterns]
    if left_out and not pattern:
        literal = ["^" + re.sub(r"[][*?\\$]", r"\\\g<0>", path) + "$" for path in left_out]
        options = ["-X", given.list_of(literal)]
    return ["-x", "-O", *options, "-f", given.path, *patterns]


def _unpack(job: Job, spool: Spool, pattern: str, size: int) -> Stream:
    """Yield the unpacked bytes, trying each program in turn, as many builds lack a method."""
    name, programs, given_bytes = job.archive.name, _installed(job.kind), 0
    with ExitStack() as stack:
        given = ProgramInput(job.archive, spool, stack)
        commands = [
            [path, *_arguments(program, given, pattern, job.left_out)]
            for path, program in programs.items()
        ]
        # Twice, because a program does not tell a passing fault from damage.
        for command in commands * 2:
            position = 0
            for data in _run(name, command, given.descriptors):
                given.check_unchanged()
                fresh = data[given_bytes - position : size - position]
                position += len(data)
                given_bytes += len(fresh)
                yield fresh
                if given_bytes == size:
                    return
            given.check_unchanged()
    if not given_bytes:
        tried = ", ".join(map(os.path.basename, programs)) or "no program"
        raise UnsupportedError(
            f"{name}: the {job.kind} archive is damaged, or beyond what is installed"
            f" ({tried}): {_remedy(job, programs)}"
        )
    yield corrupt(job.kind, given_bytes)


def _run(name: str, command: list[str], descriptors: Sequence[int]) -> Iterator[bytes]:
    """Yield a program's output. The program is ended when the generator is closed."""
    owner = os.getpid()
    with tempfile.TemporaryFile(dir=temporary_folder()) as messages:
        process = subprocess.Popen(
            command,
            bufsize=0,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=messages,
            # bsdtar passes over a file whose name its locale cannot spell.
            env=os.environ | {"LC_ALL": system.utf8_locale},
            pass_fds=descriptors,
            **system.detached(),  # so that it cannot ask at the terminal
        )
        assert process.stdout
        try:
            while data := process.stdout.read(STEP_BYTES):
                yield data
            if -(code := process.wait()) in _KILLED:
                raise PassingError(f"{name}: {os.path.basename(command[0])} was stopped")
            messages.seek(0)
            if code == _NO_MEMORY_EXIT_CODE or (code and _NO_MEMORY.search(messages.read(4096))):
                raise out_of_memory(name)
        finally:
            process.stdout.close()
            if os.getpid() == owner:
                process.kill()
                process.wait()
            else:
                process.returncode = 0  # it is the parent's to end
