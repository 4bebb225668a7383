"""Reads a library's images in the background, follows its changes, and knows how far it has got."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal

from romfs.errors import PassingError, RomfsError, SourceError
from romfs.layout import ImageFolder
from romfs.library import Library
from romfs.library.images import FoundFolder
from romfs.library.walk import Walk
from romfs.problems import Problem
from romfs.search.contents import Contents
from romfs.search.details import Details
from romfs.search.index import Index
from romfs.tree import Folder
from romfs.tree.names import one_line, printable
from romfs.tree.paths import Parts

# One thread reads fastest. Another starts only when all are stuck, so that a slow image holds up
# nothing but itself.
_STUCK_SECONDS = 1.0
_MAX_THREADS = 16
_RETRY_SECONDS = 2.0
_CHECK_SECONDS = 1.0
_POLL_SECONDS = 0.2


@dataclass(eq=False)
class Entry:
    """An image, or a folder or archive of them."""

    parts: Parts
    folder: Folder
    # "away" is a fault of the moment, and is tried again.
    state: Literal["waiting", "reading", "away", "ready", "failed"] = "waiting"
    problems: Sequence[str] = ()
    children: dict[str, Entry] = field(default_factory=dict)
    contents: Contents | None = None
    details: Details | None = None
    key: Hashable = None  # its folder's, when it was read
    is_queued: bool = False
    is_uncompared: bool = False  # whether its details are still to come

    @property
    def is_image(self) -> bool:
        return isinstance(self.folder, ImageFolder)

    @property
    def revision(self) -> str:
        """Return what changes whenever an image's bytes do."""
        return f"{hash(self.key):x}" if self.contents else ""

    def walk(self) -> Iterator[Entry]:
        """Yield this entry and all below it, in the order of the tree."""
        yield self
        for child in self.children.values():
            yield from child.walk()


def cause_of(error: Exception) -> str:
    """Return one line that tells a user what went wrong."""
    cause = str(error) if isinstance(error, RomfsError) else f"a fault in romfs: {error!r}"
    return one_line(cause)


class Reader:
    """Keeps a tree of entries in step with a library.

    It reads each image's names first, and the details of all afterwards. Then it leaves the disk
    alone until it is asked to check for changes.
    """

    def __init__(self, library: Library, index: Index, when_idle: Callable[[], object]) -> None:
        self.top = Entry((), library.root)
        self.version = 0  # rises whenever an entry has changed
        # Reading details stands still while this is clear, so that a search has the processor.
        self.may_compare = threading.Event()
        self.may_compare.set()
        self._library = library
        self._index = index
        self._when_idle = when_idle
        self._lock = threading.Lock()
        self._queue: deque[Entry] = deque()
        self._retries: deque[tuple[float, Entry]] = deque()
        self._uncompared: deque[Entry] = deque()
        self._is_comparing = False
        self._threads = 0
        self._last_start = self._last_check = 0.0
        self._wanted, self._has_work = threading.Event(), threading.Event()
        self._enqueue([self.top])

    @property
    def has_unread_names(self) -> bool:
        return bool(self._queue)

    @property
    def has_unread_details(self) -> bool:
        return bool(self._uncompared)

    def start(self, delay_seconds: float) -> None:
        """Start reading. The delay leaves the processor to the page while it loads."""
        threading.Thread(target=self._oversee, args=(delay_seconds,), daemon=True).start()

    def hurry(self) -> None:
        """End the delay that `start` was given."""
        self._wanted.set()

    def check_for_changes(self) -> None:
        """Have every folder listed again in the background, unless that has just been done."""
        if time.monotonic() > self._last_check + _CHECK_SECONDS:
            self._last_check = time.monotonic()
            self._enqueue([self.top])

    def nearest(self, parts: Parts) -> Entry:
        """Return the image or folder that an address lies in."""
        entry = self.top
        for part in parts:
            if (child := entry.children.get(part)) is None:
                break
            entry = child
        return entry

    def _enqueue(self, entries: Sequence[Entry]) -> None:
        """Have these entries read before any others."""
        with self._lock:
            for entry in reversed(entries):
                if not entry.is_queued:
                    entry.is_queued = True
                    self._queue.appendleft(entry)
            self._has_work.set()

    def _oversee(self, delay_seconds: float) -> None:
        self._wanted.wait(delay_seconds)
        while self._has_work.wait():
            with self._lock:
                now = time.monotonic()
                while self._retries and self._retries[0][0] <= now:
                    self._queue.append(self._retries.popleft()[1])
                if not (self._queue or self._retries or self._threads):
                    self._has_work.clear()
                are_stuck = not self._threads or now - self._last_start > _STUCK_SECONDS
                if self._queue and are_stuck and self._threads < _MAX_THREADS:
                    self._threads += 1
                    self._last_start = now
                    threading.Thread(target=self._work, daemon=True).start()
            time.sleep(_POLL_SECONDS)

    def _work(self) -> None:
        started, version = self._last_start, self.version
        while True:
            with self._lock:
                has_been_relieved = self._last_start != started and self._threads > 1
                if has_been_relieved or not self._queue:
                    self._threads -= 1
                    if self._queue or self._is_comparing:
                        return
                    if version == self.version and not self._uncompared:
                        return
                    self._is_comparing = True
                    break
                entry = self._queue.popleft()
                started = self._last_start = time.monotonic()
            self._attempt(entry)
        self._compare_all()

    def _attempt(self, entry: Entry) -> None:
        if self.nearest(entry.parts) is not entry:
            return  # it has been removed or replaced meanwhile
        before = entry.state, entry.problems, list(entry.children.values()), entry.contents
        if entry.state == "waiting":
            entry.state = "reading"
        is_away = False
        try:
            self._read(entry)
        except Exception as error:
            is_away = isinstance(error, PassingError)
            entry.problems, entry.state = [cause_of(error)], "away" if is_away else "failed"
            if not is_away:
                entry.children, entry.contents = {}, None
        after = entry.state, entry.problems, list(entry.children.values()), entry.contents
        with self._lock:
            self.version += before != after
            entry.is_queued = is_away
            if is_away:
                self._retries.append((time.monotonic() + _RETRY_SECONDS, entry))

    def _read(self, entry: Entry) -> None:
        if not entry.parts:
            entry.folder = self._library.root
        elif entry.state == "away":  # its parent may have another folder for it by now
            again = self.nearest(entry.parts[:-1]).folder.child(entry.parts[-1])
            entry.folder = again if isinstance(again, Folder) else entry.folder
        folder = entry.folder
        if isinstance(folder, ImageFolder):
            if entry.state in ("ready", "failed") and entry.key == folder.key:
                return
            problems = self._read_image(entry, folder)
        else:
            problems = self._read_folder(entry, folder)
        entry.problems = [printable(problem.text) for problem in problems if problem.is_damage]
        entry.state = "ready"

    def _read_image(self, entry: Entry, folder: ImageFolder) -> Sequence[Problem]:
        entry.key = folder.key
        contents = self._index.contents(entry.parts, folder)
        problems = [*(folder.skipped_beside() if isinstance(folder, FoundFolder) else ())]
        problems += contents.problems
        if contents.problems and folder.tree().image.format is None:
            raise SourceError("; ".join(problem.text for problem in problems))
        entry.children, entry.details, entry.contents = {}, None, contents
        entry.is_uncompared = True
        self._uncompared.append(entry)
        return problems

    def _read_folder(self, entry: Entry, folder: Folder) -> Sequence[Problem]:
        folder.listing()  # a walk would report a passing fault as a loss, and go on
        problems: list[Problem] = []
        children, unread = {}, []
        for name, node in Walk(problems.append).entries(folder, entry.parts):
            if isinstance(node, Folder):
                child = children[name] = entry.children.get(name) or Entry(
                    (*entry.parts, name), node
                )
                child.folder = node
                if not (child.is_image and child.key == node.key and child.state != "waiting"):
                    unread.append(child)
        entry.children, entry.contents = children, None
        self._enqueue(unread)
        return problems

    def _compare_all(self) -> None:
        """Read the details of each image that has none yet, and bring the index up to date."""
        while True:
            self._index.keep_only(entry.parts for entry in self.top.walk() if entry.is_image)
            self._when_idle()
            while self._uncompared:
                self._compare(self._uncompared.popleft())
            self._index.flush()
            self._when_idle()
            with self._lock:
                self._is_comparing = bool(self._uncompared)
                if not self._is_comparing:
                    return

    def _compare(self, entry: Entry) -> None:
        folder, contents = entry.folder, entry.contents
        if isinstance(folder, ImageFolder) and contents and self.nearest(entry.parts) is entry:
            # Its rows can do without details, and whoever opens one is told of the fault.
            with suppress(Exception):
                details = self._index.details(entry.parts, folder, self.may_compare.wait)
                if entry.contents is contents and entry.key == folder.key:
                    entry.details = details
        with self._lock:
            self.version += 1
            entry.is_uncompared = entry.contents not in (contents, None)
