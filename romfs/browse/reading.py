"""Reads the directories of a library's images in the background, and knows how far it has got."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from romfs.browse.rows import Batch, Shelf, Table
from romfs.errors import PassingError, RomfsError, SourceError
from romfs.layout import ImageFolder, ImageTree
from romfs.layout.places import places_in, section_folders
from romfs.library.folders import UnreadFolder
from romfs.library.images import FoundFolder
from romfs.library.walk import Walk
from romfs.model import Section
from romfs.problems import Problem, damage
from romfs.tree import Folder
from romfs.tree.names import one_line, printable
from romfs.tree.paths import Parts

# One thread reads fastest. Another starts only when all are stuck, so that a slow image holds up
# nothing but itself.
_STUCK_SECONDS = 1.0
_MAX_THREADS = 16
_RETRY_SECONDS = 2.0
_LOOK_SECONDS = 0.2


@dataclass(eq=False)
class Entry:
    """An image, or a folder or archive of them."""

    parts: Parts
    folder: Folder
    # "away" is a fault of the moment, and is tried again.
    state: Literal["waiting", "reading", "away", "ready", "failed"] = "waiting"
    problems: Sequence[str] = ()
    children: dict[str, Entry] = field(default_factory=dict)
    shelves: Sequence[Shelf] = ()

    @property
    def is_image(self) -> bool:
        return isinstance(self.folder, ImageFolder)

    def walk(self) -> Iterator[Entry]:
        yield self
        for child in self.children.values():
            yield from child.walk()


def cause_of(error: Exception) -> str:
    cause = str(error) if isinstance(error, RomfsError) else f"a fault in romfs: {error!r}"
    return one_line(cause)


class Reader:
    def __init__(self, root: Folder) -> None:
        self.top = Entry((), root)
        self.table = Table()
        self.version = 0  # rises whenever an entry has been read
        self._lock = threading.Lock()
        self._queue = deque([self.top])
        self._retries: deque[tuple[float, Entry]] = deque()
        self._threads = 0
        self._last_start = 0.0
        self._wanted = threading.Event()

    def start(self, delay_seconds: float) -> None:
        """The delay leaves the processor to the page while it loads; `hurry` ends it."""
        threading.Thread(target=self._oversee, args=(delay_seconds,), daemon=True).start()

    def hurry(self) -> None:
        self._wanted.set()

    def nearest(self, parts: Parts) -> Entry:
        """The image or folder that an address lies in."""
        entry = self.top
        for part in parts:
            if part not in entry.children:
                break
            entry = entry.children[part]
        return entry

    def _oversee(self, delay_seconds: float) -> None:
        self._wanted.wait(delay_seconds)
        while True:
            with self._lock:
                now = time.monotonic()
                while self._retries and self._retries[0][0] <= now:
                    self._queue.append(self._retries.popleft()[1])
                if not (self._queue or self._retries or self._threads):
                    return
                are_stuck = not self._threads or now - self._last_start > _STUCK_SECONDS
                if self._queue and are_stuck and self._threads < _MAX_THREADS:
                    self._threads += 1
                    self._last_start = now
                    threading.Thread(target=self._work, daemon=True).start()
            time.sleep(_LOOK_SECONDS)

    def _work(self) -> None:
        started = self._last_start
        while True:
            with self._lock:
                has_been_relieved = self._last_start != started and self._threads > 1
                if has_been_relieved or not self._queue:
                    self._threads -= 1
                    return
                entry = self._queue.popleft()
                started = self._last_start = time.monotonic()
            self._attempt(entry)

    def _attempt(self, entry: Entry) -> None:
        if entry.state == "waiting":
            entry.state = "reading"
        try:
            self._read(entry)
        except PassingError as error:
            entry.problems, entry.state = [cause_of(error)], "away"
            with self._lock:
                self._retries.append((time.monotonic() + _RETRY_SECONDS, entry))
        except Exception as error:
            entry.problems, entry.state = [cause_of(error)], "failed"
        with self._lock:
            self.version += 1

    def _read(self, entry: Entry) -> None:
        if isinstance(entry.folder, UnreadFolder) and entry.parts:
            again = self.nearest(entry.parts[:-1]).folder.child(entry.parts[-1])
            entry.folder = again if isinstance(again, Folder) else entry.folder
        folder = entry.folder
        folder.listing()  # a walk would report a passing fault as a loss, and go on
        reported: list[Problem] = []
        walk = Walk(reported.append)
        children = list(walk.entries(folder, entry.parts))
        if isinstance(folder, ImageFolder):
            tree = folder.tree()
            if tree.image.format is None:
                raise SourceError("; ".join(problem.text for problem in reported))
            batches = list(_batches(tree, tree.image.sections, entry.parts, reported))
            reported += tree.image.warnings()
            entry.shelves = [self.table.add(batch, entry.parts) for batch in batches]
            if isinstance(folder, FoundFolder):
                folder.release()
        else:
            entry.children = {
                name: Entry((*entry.parts, name), child)
                for name, child in children
                if isinstance(child, Folder)
            }
            with self._lock:
                self._queue.extendleft(reversed(entry.children.values()))
        entry.problems = [printable(problem.text) for problem in reported if problem.is_damage]
        entry.state = "ready"


def _batches(
    tree: ImageTree, sections: Sequence[Section], top: Parts, problems: list[Problem]
) -> Iterator[Batch]:
    for folder, section in section_folders(sections, top):
        below = []
        try:
            batch = Batch.of(folder, section)
            for place in places_in(tree, folder, section):
                batch.add(place)
                if place.item.is_composite:
                    below.append(place)
        except PassingError:
            raise
        except SourceError as error:
            problems.append(damage(error))
            continue
        if batch.tags:
            yield batch
        for place in below:
            try:
                inner = place.inner_tree()
                own = inner.image.sections if inner else place.item.sections()
            except PassingError:
                raise
            except SourceError as error:
                problems.append(damage(error))
                continue
            if own:
                yield from _batches(inner or tree, own, place.path(), problems)
