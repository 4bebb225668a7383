"""Keeps the user's stars, the page's settings and the last library, in one JSON file.

This is the only data that a user would miss. Every later release must open the file, so keys that
this one does not know are kept, and a file that cannot be read is never overwritten.
"""

from __future__ import annotations

import json
import os
import threading
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from romfs.errors import RomfsError
from romfs.options import Options

VERSION = 1
_LOCK_SECONDS = 5

_Contents: TypeAlias = dict[str, Any]


class SettingsError(RomfsError):
    """The settings file cannot be read or written."""

    exit_code = 4


class LastLibrary(NamedTuple):
    """What `romfs browse` was last started with. Its paths are absolute."""

    source: str
    options: Options
    cache_bytes: int | None = None


def default_path() -> Path:
    """Return where the settings file is. XDG_DATA_HOME moves it on every system."""
    folder = os.environ.get("XDG_DATA_HOME", "")
    if os.path.isabs(folder):
        return Path(folder, "romfs", "settings.json")
    import platformdirs

    return platformdirs.user_data_path("romfs", appauthor=False) / "settings.json"


class Settings:
    """The settings file, shared safely by any number of threads and processes.

    Every call reads the file anew, and none raises because of it. A change that cannot be saved
    holds for this object and is saved with the next one that can be; `problem` says why.
    """

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or default_path()
        self._lock = threading.Lock()
        self._unsaved: list[Callable[[_Contents], object]] = []
        self._write_problem = ""

    def problem(self) -> str:
        """Return why nothing can be remembered, or "" if all is well."""
        try:
            _load(self.path)
        except SettingsError as error:
            return str(error)
        return self._write_problem

    def stars(self, source: str) -> list[str]:
        """Return the addresses that are starred in a library, oldest first.

        An address is an item's path in the tree, without a file's suffix.
        """
        return list(self._read()["stars"].get(os.path.realpath(source), ()))

    def set_starred(self, source: str, addresses: Iterable[str], is_starred: bool) -> None:
        """Add or remove stars, and leave the library's other stars as they are."""
        library, given = os.path.realpath(source), dict.fromkeys(addresses)

        def change(contents: _Contents) -> None:
            before = contents["stars"].pop(library, [])
            after = [*before, *given] if is_starred else [a for a in before if a not in given]
            if after:
                contents["stars"][library] = list(dict.fromkeys(after))

        self._change(change)

    def page(self) -> dict[str, Any]:
        """Return the page's own settings, such as `volume` and `daw`."""
        return dict(self._read()["page"])

    def update_page(self, values: Mapping[str, Any]) -> None:
        """Set some of the page's settings, and leave the others as they are."""
        self._change(lambda contents: contents["page"].update(values))

    def last_library(self) -> LastLibrary | None:
        """Return the library that was last browsed. Options of later releases are left out."""
        stored = self._read().get("last_library")
        if stored is None:
            return None
        options: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in stored["options"].items()
            if name in Options._fields
        }
        return LastLibrary(stored["source"], Options(**options), stored.get("cache_bytes"))

    def remember_library(self, source: str, options: Options, cache_bytes: int | None) -> None:
        """Make a library the last one. Only the options that differ from the defaults are kept."""
        options = options._replace(waves=tuple(map(os.path.abspath, options.waves)))
        chosen = {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in options._asdict().items()
            if value != Options._field_defaults[name]
        }
        stored = {"source": os.path.abspath(source), "options": chosen, "cache_bytes": cache_bytes}
        self._change(lambda contents: contents.update(last_library=stored))

    def _read(self) -> _Contents:
        with self._lock:
            try:
                contents = _load(self.path)
            except SettingsError:
                contents = _empty()
            return self._with_unsaved(contents)

    def _with_unsaved(self, contents: _Contents) -> _Contents:
        for change in self._unsaved:
            change(contents)
        return contents

    def _change(self, change: Callable[[_Contents], object]) -> None:
        """Apply a change to what the file holds now, so that no other process's is lost."""
        from filelock import FileLock, Timeout

        with self._lock:
            self._unsaved.append(change)
            try:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                with FileLock(f"{self.path}.lock", timeout=_LOCK_SECONDS):
                    _save(self.path, self._with_unsaved(_load(self.path)))
            except SettingsError:
                pass  # `problem` reports it for as long as it lasts
            except Timeout:
                self._write_problem = f"{self.path}: another romfs keeps it locked"
            except (OSError, NotImplementedError) as error:  # the latter: a disk without locks
                cause = getattr(error, "strerror", None) or error
                self._write_problem = f"{self.path}: cannot be written: {cause}"
            else:
                self._unsaved.clear()
                self._write_problem = ""


def _empty() -> _Contents:
    return {"version": VERSION, "page": {}, "stars": {}}


def _load(path: Path) -> _Contents:
    """Return what the file holds, or raise SettingsError. A missing file holds nothing."""
    remedy = "mend it or move it away"
    try:
        contents = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return _empty()
    except OSError as error:
        raise SettingsError(f"{path}: cannot be read: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise SettingsError(f"{path}: is not valid JSON; {remedy}") from error
    version = contents.get("version") if isinstance(contents, dict) else None
    if isinstance(version, int) and version > VERSION:
        raise SettingsError(f"{path}: was written by a newer romfs; upgrade this one")
    if version != VERSION or not _is_well_formed(contents := _empty() | contents):
        raise SettingsError(f"{path}: is not a settings file of romfs; {remedy}")
    return dict(contents)


def _is_well_formed(contents: _Contents) -> bool:
    stars, last = contents["stars"], contents.get("last_library")
    return (
        isinstance(contents["page"], dict)
        and isinstance(stars, dict)
        and all(map(_is_list_of_text, stars.values()))
        and (last is None or _is_library(last))
    )


def _is_library(stored: object) -> bool:
    match stored:
        case {"source": str(), "options": dict(options), **rest}:
            return isinstance(rest.get("cache_bytes"), int | None) and all(
                _is_list_of_text(options[name])
                if isinstance(default, tuple)
                else isinstance(options[name], type(default))
                for name, default in Options._field_defaults.items()
                if name in options
            )
    return False


def _is_list_of_text(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(one, str) for one in value)


def _save(path: Path, contents: _Contents) -> None:
    """Replace the file in one step, so that a crash leaves either the old one or the new one."""
    target = Path(os.path.realpath(path))  # a link into somebody's dotfiles stays a link
    draft = target.with_name(f"{target.name}.new")
    try:
        with draft.open("w", encoding="ascii") as file:
            # Escapes also carry a file name that is not valid Unicode.
            file.write(json.dumps(contents, indent=2) + "\n")
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
