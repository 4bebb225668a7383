"""A description of a source that can be sent with a bug report: no audio and no local path."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import romfs
from romfs.check import problems_in
from romfs.errors import PassingError, SourceError
from romfs.layout import ImageFolder, ImageTree
from romfs.layout.places import Place, places
from romfs.library.found import Claim
from romfs.library.images import FoundFolder
from romfs.library.naming import stem
from romfs.library.walk import Walk
from romfs.model import Document, Image
from romfs.model.item import ImageItem
from romfs.problems import Problem, damage
from romfs.tree import Folder
from romfs.tree.names import printable

# Free text, and what comes from the user's files or other images rather than from this one.
_UNREPORTED_KEYS = {"name", "file", "reason", "fingerprint", "warnings", "damaged_zones"}
_MOST_LABELS = 24
_MOST_KINDS_OF_WARNING = 100
_DETAILS = re.compile(r'"[^"]*"|0x[0-9a-f]+|\d[\d,]*')


def report(root: Folder, local_paths: Sequence[str]) -> Document:
    """Return the report on each image below a folder. All audio is read, and none is kept."""
    met: list[Problem] = []
    images = []
    for _, folder in Walk(met.append, verify=True).images(root):
        sources = [claim.payload.source for claim in _claims(folder)]
        paths = [*local_paths, *(source.name for source in sources)]
        try:
            tree = folder.tree()
            found = list(problems_in(tree))
            image = _of_image(tree, paths)
        except PassingError:
            raise
        except SourceError as error:
            image, found = {"format": None}, [damage(error)]
        sizes = [source.size for source in sources]
        images.append({**image, "file_bytes": sizes, "warnings": _grouped(found, paths)})
    # These are named by their paths, so they are only counted.
    unread = sum(problem.is_damage for problem in met)
    return {"romfs": romfs.__version__, "images": images, "unread_files": unread}


def _claims(folder: ImageFolder) -> Sequence[Claim]:
    return folder.found.claims if isinstance(folder, FoundFolder) else ()


def _of_image(tree: ImageTree, paths: Sequence[str]) -> Document:
    image = tree.image
    document = {
        "format": image.format,
        "name": _own_name(image, paths),
        "geometry": _geometry(image.details()),
        "counts": dict(image.counts),
    }
    values: dict[str, dict[str, _Values]] = {}
    for place in places(tree, wanted=lambda item: not isinstance(item, ImageItem)):
        of_kind = values.setdefault(place.item.kind, {})
        for key, value in _leaves(_parameters(place), ""):
            (of_kind.get(key) or of_kind.setdefault(key, _Values())).add(value)
    document["values"] = {
        kind: {key: seen.summary() for key, seen in keys.items()} for kind, keys in values.items()
    }
    return document


def _own_name(image: Image, paths: Sequence[str]) -> str | None:
    """Return the name that an image stores. One that stores none goes by its file's."""
    stems = {printable(stem(os.path.basename(path))) for path in paths}
    return None if image.name in stems else image.name


def _geometry(details: Document) -> Document:
    """Return the plain facts of info.json, and where its other disks start."""
    facts = {key: value for key, value in details.items() if not isinstance(value, list | dict)}
    if others := details.get("other_disks"):
        facts["other_disks_at_bytes"] = [disk["offset_bytes"] for disk in others]
    return {key: value for key, value in facts.items() if key not in _UNREPORTED_KEYS}


def _parameters(place: Place) -> Document:
    try:
        return place.item.parameters([])
    except PassingError:
        raise
    except SourceError:
        return {}  # it is among the warnings


def _leaves(document: Document, prefix: str) -> Iterator[tuple[str, object]]:
    """Yield each value with its dotted key. The members of a list share the list's key."""
    for key, value in document.items():
        if key not in _UNREPORTED_KEYS:
            for member in value if isinstance(value, list | tuple) else (value,):
                if isinstance(member, dict):
                    yield from _leaves(member, f"{prefix}{key}.")
                elif not isinstance(member, list | tuple):
                    yield prefix + key, member


class _Values:
    """All that one parameter has been: the range of its numbers, and the count of each label."""

    def __init__(self) -> None:
        self._numbers: set[float] = set()
        self._labels: Counter[str] = Counter()

    def add(self, value: object) -> None:
        if isinstance(value, int | float) and not isinstance(value, bool):
            self._numbers.add(value)
        else:
            self._labels["none" if value is None else str(value)] += 1

    def summary(self) -> Document:
        summary: Document = {}
        if numbers := self._numbers:
            summary = {"low": min(numbers), "high": max(numbers), "distinct": len(numbers)}
        if len(self._labels) > _MOST_LABELS:
            summary["distinct_labels"] = len(self._labels)
        elif self._labels:
            summary["labels"] = dict(self._labels.most_common())
        return summary


def _grouped(found: Iterable[Problem], paths: Sequence[str]) -> list[Document]:
    """Return the first of each kind of warning with a count, damage first."""
    local = sorted({*paths, *map(os.path.abspath, paths)}, key=len, reverse=True)
    local_path = re.compile(rf"(?<!\S)({'|'.join(map(re.escape, local))})([/\\].*?)?(?=[:,] |$)")
    kinds: dict[tuple[bool, str], Document] = {}
    for problem in sorted(found, key=lambda problem: not problem.is_damage):
        text = printable(local_path.sub("(file)", problem.text))
        if problem.is_skipped_file:
            text = "a file that was to lend waves is skipped"
        first = {"is_damage": problem.is_damage, "item": "/".join(problem.place), "cause": text}
        kind = problem.is_damage, _DETAILS.sub("", text)
        kinds.setdefault(kind, first | {"count": 0})["count"] += 1
    listed = list(kinds.values())
    if rest := listed[_MOST_KINDS_OF_WARNING:]:
        others = {"is_damage": rest[0]["is_damage"], "item": "", "cause": "other warnings"}
        listed[_MOST_KINDS_OF_WARNING:] = [others | {"count": sum(r["count"] for r in rest)}]
    return listed
