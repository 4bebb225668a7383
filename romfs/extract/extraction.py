"""One run of `extract`: makes sure it fits, then writes each distinct file once."""

import os
import shutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from weakref import WeakKeyDictionary, WeakSet

from romfs.errors import Damage, SourceError, WriteError
from romfs.extract import writing
from romfs.extract.selection import Batch, Selection
from romfs.extract.workers import run_all
from romfs.tree import File
from romfs.tree.paths import Parts

_BLOCK_BYTES = 4096


@dataclass
class Tally:
    expected_files: int = 0
    written: int = 0
    linked: int = 0
    unchanged: int = 0
    skipped: int = 0
    written_bytes: int = 0

    @property
    def done(self) -> int:
        return self.written + self.linked + self.unchanged + self.skipped


@dataclass
class Extraction:
    selection: Selection
    destination: str
    source_path: str
    report: Callable[[str, str], None]  # an item, and its damage or why it was skipped
    progress: Callable[[Tally], None]
    force: bool = False
    links: bool = True

    def __post_init__(self) -> None:
        self.tally = Tally()
        # Weak, so that the images of a large collection can be let go one by one.
        self._written_at: WeakKeyDictionary[File, str] = WeakKeyDictionary()
        self._reported: WeakSet[File] = WeakSet()

    def run(self) -> Tally:
        self.selection.check_limit()
        try:
            self._check_space()
            for batch in self.selection.batches():
                self._write_batch(batch)
        except OSError as error:
            kept = "\nthe files written so far are whole; run it again to go on"
            path = error.filename or self.destination
            message = f"{path}: cannot write: {error.strerror}"
            raise WriteError(message + (kept if self.tally.written else "")) from None
        return self.tally

    def _check_space(self) -> None:
        needed_bytes = 0
        counted: WeakSet[File] = WeakSet()
        for batch in self.selection.batches():
            folder = self._folder(batch.parts)
            present = _names_in(folder)
            needed_bytes += 0 if present else _BLOCK_BYTES
            self.tally.expected_files += len(batch.files)
            for name, file in batch.files:
                if not (self.links and file in counted) and name.casefold() not in present:
                    with suppress(SourceError):  # reported when its turn comes
                        needed_bytes += -(-file.size_at_most // _BLOCK_BYTES) * _BLOCK_BYTES
                counted.add(file)
        existing = os.path.abspath(self.destination)
        while not os.path.exists(existing) and existing != os.path.dirname(existing):
            existing = os.path.dirname(existing)
        usage = shutil.disk_usage(existing)
        if usage.total and needed_bytes > usage.free:  # some filesystems report no size at all
            raise WriteError(
                f"{self.destination}: not enough space: {needed_bytes / 1e6:,.1f} MB are needed"
                f" and {usage.free / 1e6:,.1f} MB are free; nothing was written"
            )

    def _write_batch(self, batch: Batch) -> None:
        folder = self._folder(batch.parts)
        os.makedirs(folder, exist_ok=True)
        present = _names_in(folder)
        self._report_damage(batch.parts, batch.warnings)
        to_write = []
        for name, file in batch.files:
            path = f"{folder}{os.sep}{name}"
            try:
                if file not in self._reported and (warnings := file.warnings()):
                    self._reported.add(file)
                    self._report_damage((*batch.parts, name), warnings)
                exists = name.casefold() in present and os.path.lexists(path)
                if not self._settle_without_writing(file, path, exists, (*batch.parts, name)):
                    to_write.append((name, file, path))
            except SourceError as error:
                self._skip((*batch.parts, name), str(error))

        def write(index: int) -> None:
            writing.write(to_write[index][1], to_write[index][2], batch.mtime_ns)

        def finished(index: int, failure: SourceError | None) -> None:
            name, file, path = to_write[index]
            if failure:
                self._skip((*batch.parts, name), str(failure))
            else:
                self._written_at[file] = path
                self.tally.written += 1
                self.tally.written_bytes += file.size
            self.progress(self.tally)

        run_all(write, len(to_write), finished)
        self.progress(self.tally)

    def _settle_without_writing(self, file: File, path: str, exists: bool, parts: Parts) -> bool:
        original = self._written_at.get(file)
        if exists:
            if (original and _same_file(original, path)) or writing.holds(path, file):
                self._written_at.setdefault(file, path)
                self.tally.unchanged += 1
                return True
            if _same_file(self.source_path, path):
                self._skip(parts, "not written: the source itself is there")
                return True
            if not self.force:
                self._skip(parts, "not written: a different file is there; --force replaces it")
                return True
        if original and self.links and writing.link(original, path, replace=exists):
            self.tally.linked += 1
            return True
        return False

    def _folder(self, parts: Parts) -> str:
        return os.path.join(self.destination, *parts)

    def _report_damage(self, parts: Parts, warnings: Sequence[str]) -> None:
        for warning in warnings:
            if isinstance(warning, Damage):
                self.report("/".join(parts) or ".", warning)

    def _skip(self, parts: Parts, cause: str) -> None:
        self.tally.skipped += 1
        self.report("/".join(parts), cause)


def _names_in(folder: str) -> set[str]:
    """Folded, because the destination may not tell cases apart."""
    try:
        return {name.casefold() for name in os.listdir(folder)}
    except FileNotFoundError:
        return set()


def _same_file(first: str, second: str) -> bool:
    return os.path.exists(first) and os.path.exists(second) and os.path.samefile(first, second)
