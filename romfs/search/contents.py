"""An image's items as columns of names, so that it can be searched without being opened."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count
from typing import Any, NamedTuple, cast

from romfs.layout import INFO_NAME, ImageTree, names
from romfs.model import Document, Item, SampleItem
from romfs.model.item import ImageItem
from romfs.problems import Problem
from romfs.search.matching import Names
from romfs.search.meaning import Heading, Meaning, meanings_of, title_heading
from romfs.search.rows import Column, Lines, numbers_in
from romfs.search.runs import Run, runs_of
from romfs.search.volumes import Volumes
from romfs.tree.names import DAMAGED_SUFFIX, item_name, numbered_copy
from romfs.tree.paths import Parts

_NAMED_AFTER_NOTES = ("sample", "stereo", "partial")


class Group(NamedTuple):
    """What the items of one kind in one folder have in common."""

    folder: Parts  # inside the image
    kind: str
    suffix: str  # of the file that stands for an item; empty where that is a folder
    bank: str
    has_audio: bool  # not so the patches of a dump, which are only settings
    is_lent: bool  # whether they are the playable twins of items that the image also lists


class Contents:
    """The items of one image, a row for each, in the order of the tree."""

    def __init__(
        self,
        label: str,
        labels: Lines,
        shown_names: Lines,
        groups: Column[Group],
        meanings: Column[Meaning],
        volumes: Column[tuple[Heading, ...]],
        odd_leaves: dict[int, tuple[str, str]],
        odd_links: dict[int, Document],
        problems: Sequence[Problem] = (),
    ) -> None:
        """Most items' addresses, file names and links follow from their labels and names.

        `odd_leaves` and `odd_links` hold those of the others.
        """
        self.label = label
        self.labels = labels
        self.shown_names = shown_names
        self.groups = groups
        self.meanings = meanings
        self.volumes = volumes
        self.odd_leaves = odd_leaves
        self.problems = problems  # its damage, at places inside the image
        self._odd_links = odd_links

    def __len__(self) -> int:
        return len(self.groups.codes)

    @classmethod
    def read(cls, tree: ImageTree) -> Contents:
        """Read an image's directories. Damage spoils only the section that it is in."""
        problems: list[Problem] = []
        shown: list[str] = []
        items: list[Item] = []
        groups: list[Group] = []
        meanings: list[Meaning] = []
        headings: list[tuple[Heading, ...]] = []
        odd_leaves: dict[int, tuple[str, str]] = {}
        runs = list(runs_of(tree, problems))
        volumes = Volumes(runs)
        for run in runs:
            own = [(item.name or item.untitled).replace("\n", "\r") for item in run.items]
            categories = [item.category for item in run.items]
            has_notes = run.section.kind in _NAMED_AFTER_NOTES
            odd_leaves |= _odd_leaves(run, len(items))
            meanings += meanings_of(own, categories, may_end_in_note=has_notes)
            groups += _groups(run)
            headings += volumes.above(run)
            items += run.items
            shown += own
        problems += [w.at((INFO_NAME,)) for w in tree.image.warnings() if w.is_damage]
        return cls(
            tree.image.name,
            Lines.of([item.label for item in items]),
            Lines.of(shown),
            Column.of(groups),
            Column.of(meanings),
            Column.of(headings),
            odd_leaves,
            _odd_links(items, shown),
            problems,
        )

    def to_plain(self) -> Any:
        """Return it as built-in types, without its problems."""
        columns = (
            ([tuple(group) for group in self.groups.values], self.groups),
            ([tuple(meaning) for meaning in self.meanings.values], self.meanings),
            ([list(map(tuple, headings)) for headings in self.volumes.values], self.volumes),
        )
        return (
            (self.label, self.labels.to_plain(), self.shown_names.to_plain()),
            [(values, column.codes.tobytes()) for values, column in columns],
            (self.odd_leaves, self._odd_links),
        )

    @classmethod
    def from_plain(cls, plain: Any) -> Contents:
        (label, labels, shown_names), (groups, meanings, volumes), odd = plain
        return cls(
            label,
            Lines(*labels),
            Lines(*shown_names),
            Column(list(map(Group._make, groups[0])), groups[1]),
            Column(list(map(Meaning._make, meanings[0])), meanings[1]),
            Column([tuple(map(Heading._make, one)) for one in volumes[0]], volumes[1]),
            *odd,
        )

    def titles(self, path: Sequence[str]) -> tuple[Heading, ...]:
        """Return the headings above all its items: its label, and the names in its path."""
        return tuple(map(title_heading, dict.fromkeys(filter(None, (*path, self.label)))))

    def remarks(self) -> dict[int, str]:
        """Return what the tree adds in brackets to the names of some items."""
        return dict.fromkeys(filter(self.is_damaged, self.odd_leaves), DAMAGED_SUFFIX)

    def is_damaged(self, row: int) -> bool:
        """Return whether the tree names an item as damaged."""
        return row in self.odd_leaves and DAMAGED_SUFFIX in self.odd_leaves[row][1]

    def names(self, path: Sequence[str]) -> Names:
        """Return what the matcher reads. `path` is the names of its folders and its own."""
        titles = Column([self.titles(path)], bytes(len(self)))
        return Names(
            self.shown_names, self.labels, self.remarks(), self.meanings, [self.volumes, titles]
        )

    def address(self, row: int) -> Parts:
        """Return an item's path inside the image, less a file's suffix."""
        odd = self.odd_leaves.get(row)
        return *self.groups[row].folder, odd[0] if odd else self._stem(row)

    def path(self, row: int) -> Parts:
        """Return the path, inside the image, of an item's folder, its audio or else its JSON."""
        group, odd = self.groups[row], self.odd_leaves.get(row)
        return *group.folder, odd[1] if odd else self._stem(row) + group.suffix

    def paths(self, rows: Iterable[int], top: Parts = (), depth: int = 0) -> list[str]:
        """Return the paths of many items as text, with `top` for their first `depth` parts."""
        groups, labels, shown, odd = self.groups, self.labels, self.shown_names, self.odd_leaves
        ends = [("/".join((*top, *one.folder[depth:], "")), one.suffix) for one in groups.values]
        paths = []
        for row in rows:
            folder, suffix = ends[groups.codes[row]]
            leaf = odd[row][1] if row in odd else item_name(labels[row], shown[row]) + suffix
            paths.append(folder + leaf)
        return paths

    def row_at(self, address: Parts) -> int | None:
        """Return the row of the item that has an address."""
        folder, leaf = address[:-1], "".join(address[-1:])
        if not any(group.folder == folder for group in self.groups.values):
            return None
        # An address is costly to make, and nearly all begin with the label as it is.
        others = (row for row in range(len(self)) if not self.labels[row].isalnum())
        rows = chain(self.labels.rows_equal_to(leaf.partition(" ")[0]), others)
        return next((row for row in rows if self.address(row) == address), None)

    def silent_twins(self) -> list[int]:
        """Return the rows of a dump's patches that are also listed with lent waves."""

        def sound(row: int) -> tuple[str, ...]:
            group = self.groups[row]
            return group.bank, group.kind, self.labels[row], self.shown_names[row]

        lent = Counter(map(sound, numbers_in(self.groups.where(lambda group: group.is_lent))))
        twins = []
        for row in numbers_in(self.groups.where(lambda group: not group.is_lent)) if lent else ():
            if lent[sound(row)]:
                lent[sound(row)] -= 1
                twins.append(row)
        return twins

    def link(self, row: int) -> Document:
        """Return an item's number and name, as the JSON of other items gives them."""
        own = self._odd_links.get(row)
        return own or {"number": int(self.labels[row]), "name": self.shown_names[row]}

    def families(self, row: int) -> tuple[str, ...]:
        """Return the families of an item's category, else of its name, else of its volumes."""
        return self.meanings[row].families or families_of(self.volumes[row])

    def _stem(self, row: int) -> str:
        return item_name(self.labels[row], self.shown_names[row])


def families_of(volumes: Sequence[Heading]) -> tuple[str, ...]:
    """Return the families that an item takes from its volumes, if it has none of its own."""
    return tuple(dict.fromkeys(family for volume in volumes for family in volume.families))


def _groups(run: Run) -> Iterator[Group]:
    """Yield each item's group. Those of one section are of one sort, but not always one kind."""
    first, section = run.items[0], run.section
    suffix = "" if first.is_composite else ".wav" if isinstance(first, SampleItem) else ".json"
    has_audio = section.kind not in ("song", "disk")
    if suffix == ".json":
        has_audio = any(attachment.name.endswith(".wav") for attachment in first.attachments())
    kinds = [item.kind for item in run.items]
    groups = {
        kind: Group(run.folder, kind, suffix, section.bank, has_audio, section.kind == "instrument")
        for kind in set(kinds)
    }
    return map(groups.__getitem__, kinds)


def _odd_links(items: Sequence[Item], shown: Sequence[str]) -> dict[int, Document]:
    """Return the link of each item that does not follow from its label and its shown name."""
    sorts: set[type[Item]] = {type(item) for item in items}
    plain_sorts = {sort for sort in sorts if sort.link is Item.link}
    return {
        row: item.link()
        for row, item in enumerate(items)
        if type(item) not in plain_sorts
        or item.name != shown[row]
        or not (item.label.isdecimal() and int(item.label) == item.number)
    }


def _odd_leaves(run: Run, first_row: int) -> Iterator[tuple[int, tuple[str, str]]]:
    """Yield the last part of the address and of the path of each item that has more in them."""
    items = run.items
    if isinstance(items[0], SampleItem):
        are_damaged = [item.has_lost_frames() for item in cast(Sequence[SampleItem], items)]
    elif isinstance(items[0], ImageItem):
        are_damaged = [item.is_damaged for item in cast(Sequence[ImageItem], items)]
    else:
        are_damaged = [False] * len(items)
    for row, item, copy, is_damaged in zip(count(first_row), items, run.copies, are_damaged):
        if is_damaged or copy > 1 or item.qualifier:
            leaf = names.folder_name(item)
            leaf = numbered_copy(leaf, copy, keep_suffix=False) if copy > 1 else leaf
            yield row, (leaf, run.place(item, copy).path()[-1])
