"""Finds the names above each item of an image: its volumes, its song or disk, and its bank."""

from __future__ import annotations

from collections.abc import Sequence

from romfs.layout import ImageTree
from romfs.model import Item
from romfs.model.item import ImageItem
from romfs.search.meaning import Heading, title_heading, volume_heading
from romfs.search.runs import Run

Headings = tuple[Heading, ...]


class Volumes:
    """Which volumes play each item. An S-7xx volume owns nothing, and only links to its sounds."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self._of_item: dict[Item, Headings] = {}
        # By tree and label. A stereo sound is numbered as its left half, and a layer's own
        # version of a sample as that sample.
        self._of_sample: dict[ImageTree, dict[str, Headings]] = {}
        self._samples: dict[Item, list[str]] = {}
        for run in runs:
            if run.section.kind == "volume":
                for volume in run.items:
                    self._add(volume, self._of_sample.setdefault(run.tree, {}))

    def above(self, run: Run) -> list[Headings]:
        """Return the headings of each item of a run, its volumes first."""
        shared = tuple(map(_heading, reversed(run.owners)))
        shared += (title_heading(run.section.bank),) if run.section.bank else ()
        if run.section.kind in ("sample", "stereo"):
            of_sample = self._of_sample.get(run.tree, {})
            linked = [of_sample.get(item.label, ()) for item in run.items]
        else:
            linked = [self._of_item.get(item, ()) for item in run.items]
        return [own + shared for own in linked] if shared else linked

    def _add(self, volume: Item, of_sample: dict[str, Headings]) -> None:
        heading = (_heading(volume),)
        played: dict[Item, None] = {}
        pending = list(volume.children())
        while pending:
            if (item := pending.pop()) not in played:
                played[item] = None
                pending += item.children()
        labels: set[str] = set()
        for item in played:
            self._of_item[item] = self._of_item.get(item, ()) + heading
            if item not in self._samples:
                self._samples[item] = [sample.label for sample in item.samples()]
            labels.update(self._samples[item])
        for label in labels:
            of_sample[label] = of_sample.get(label, ()) + heading


def _heading(owner: Item) -> Heading:
    if isinstance(owner, ImageItem):
        return title_heading(owner.name or owner.image().name)
    return volume_heading(owner.name, owner.category)
