"""The names that a collection's children have while it stays open."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Sequence

from romfs.library import naming
from romfs.library.naming import Child
from romfs.media.waiting import before_slow_work
from romfs.problems import Problem, remark
from romfs.tree.names import folded, printable


class NamesInUse:
    """Lets each child keep its name for as long as its file is there, whatever else arrives."""

    def __init__(self) -> None:
        self._children: dict[str, Child] = {}
        # All three by file name.
        self.shown: dict[str, str] = {}
        self._kept: dict[str, str] = {}
        self._unlisted: dict[str, str] = {}  # names that 0.1.0 gave, and that have been asked for

    def assign(
        self, children: Sequence[Child], reserved: Iterable[str], unread: Container[str]
    ) -> dict[str, str]:
        """Return the names to list, by file name. `unread` are the files with a passing fault."""
        self._children = {child.file_name: child for child in children}
        next_time = naming.names_of(children, reserved)
        kept = {file: name for file, name in self._kept.items() if file in next_time}
        self._unlisted = {file: name for file, name in self._unlisted.items() if file in next_time}
        taken = {*map(folded, [*kept.values(), *self._unlisted.values()])}
        newcomers = {file: name for file, name in next_time.items() if file not in kept}
        free = {file: name for file, name in newcomers.items() if folded(name) not in taken}
        taken |= {*map(folded, free.values())}
        self.shown = {
            file: kept.get(file) or free.get(file) or naming.free_name(name, taken)
            for file, name in next_time.items()
        }
        # A file that could not be read may have forced a name on another, which must not last.
        has_fault = any(file in unread for file in self.shown)
        self._kept = kept | {
            file: self.shown[file]
            for file in newcomers
            if not has_fault or (file not in unread and self._is_plain(file))
        }
        if lasting := [file for file in newcomers if file in self._kept]:
            self._log_changes(kept, next_time, lasting)
        return self.shown

    def file_once_called(self, name: str, *, loosely: bool) -> str | None:
        """Return the file whose folder 0.1.0 gave this name, if no listed folder has it now."""
        spelt = folded if loosely else str
        for file, old_name in self._unlisted.items():
            if spelt(old_name) == spelt(name):
                return file
        before_slow_work()
        old_names = naming.first_names(list(self._children.values()), [name])
        for file, old_name in old_names.items():
            if spelt(old_name) == spelt(name):
                self._unlisted = self._unlisted | {file: old_name}
                return file
        return None

    def clashes(self) -> Iterator[Problem]:
        """Yield a remark on each folder that had to be numbered."""
        owners = {folded(name): file for file, name in self.shown.items()}
        for file, name in self.shown.items():
            plain = naming.plain_name(self._children[file])
            if name.startswith(f"{plain} (") and (owner := owners.get(folded(plain))):
                yield remark(
                    printable(
                        f"{file} and {owner} would have the same folder, so that of {file} ends in"
                        f"{name.removeprefix(plain)}; rename one to keep its path from changing"
                    )
                )

    def _is_plain(self, file: str) -> bool:
        return self.shown[file] == naming.plain_name(self._children[file])

    def _log_changes(
        self, kept: dict[str, str], next_time: dict[str, str], newcomers: Sequence[str]
    ) -> None:
        """Log each name in use that the next mount will change because of a newcomer."""
        for file, name in kept.items():
            if next_time[file] == name:
                continue
            plain = folded(naming.plain_name(self._children[file]))
            for newcomer in newcomers:
                if folded(naming.plain_name(self._children[newcomer])) in (plain, folded(name)):
                    from romfs.log import log

                    change = f'the next mount will show {file} as "{next_time[file]}", not "{name}"'
                    log.warning("%s", printable(f"{change}; rename {newcomer} to prevent that"))
