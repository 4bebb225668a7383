"""What takes more than an image's directories to know, for each row of its Contents."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from hashlib import blake2b
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

import orjson

from romfs.errors import PassingError, SourceError
from romfs.layout import ImageTree
from romfs.model import Item, SampleItem
from romfs.model.instrument import Zone
from romfs.problems import Problem, damage
from romfs.search.runs import runs_of

T = TypeVar("T")

COMPARED = (
    "Copies have the same name and category. Samples also have the same length, rate, tuning and"
    " loop, and instruments the same zones, settings and samples. The audio itself is not compared."
)
_RECORDED_KINDS = ("sample", "stereo")
_settings = attrgetter(
    *("name", "frames", "rate_hz", "bits", "channels", "root_key", "tune_cents", "loop"),
    *("start_frame", "end_frame", "reverse", "has_lost_frames"),
)


class Playable(NamedTuple):
    """Which items are instruments that can sound."""

    flags: bytes  # one a row
    problems: Sequence[Problem] = ()

    @classmethod
    def read(cls, tree: ImageTree) -> Playable:
        problems: list[Problem] = []
        return cls(bytes(_of_each(tree, lambda item: item.can_sound(), False, problems)), problems)

    def to_plain(self) -> Any:
        return self.flags

    @classmethod
    def from_plain(cls, plain: Any) -> Playable:
        return cls(plain)


class Details(NamedTuple):
    """What tells items of one name apart."""

    # Equal for the copies of one sound in different images; 0 for an item that has no copies.
    fingerprints: array[int]
    zones: array[int]  # 0 for what is no instrument
    milliseconds: array[int]  # 0 for what is no sample
    are_damaged: bytearray  # 1 for an item that is damaged, or plays something that is
    problems: Sequence[Problem] = ()

    @classmethod
    def read(cls, tree: ImageTree, pause: Callable[[], object] = lambda: None) -> Details:
        """Look at each item's parameters, and at no audio. `pause` is called before each."""

        def look(item: Item) -> _Look:
            pause()
            return _look_at(item)

        problems: list[Problem] = []
        details = cls(array("Q"), array("I"), array("I"), bytearray(), problems)
        # Equal items of one image are all shown: the nth is a copy of the nth elsewhere.
        seen: Counter[int] = Counter()
        for compared, zones, milliseconds, is_damaged in _of_each(
            tree, look, _Look(is_damaged=True), problems
        ):
            # What damaged items have lost is not known, so none is a copy of another.
            digest = _digest(compared) if compared and not is_damaged else 0
            details.are_damaged.append(is_damaged)
            details.fingerprints.append(digest and (digest + seen[digest]) % (1 << 64))
            details.zones.append(zones)
            details.milliseconds.append(min(milliseconds, (1 << 32) - 1))
            seen[digest] += 1
        return details

    def to_plain(self) -> Any:
        return [
            bytes(column)
            for column in (self.fingerprints, self.zones, self.milliseconds, self.are_damaged)
        ]

    @classmethod
    def from_plain(cls, plain: Any) -> Details:
        prints, zones, milliseconds, flags = plain
        return cls(
            array("Q", prints), array("I", zones), array("I", milliseconds), bytearray(flags)
        )


def _of_each(
    tree: ImageTree, ask: Callable[[Item], T], if_damaged: T, problems: list[Problem]
) -> Iterator[T]:
    for run in runs_of(tree, problems):
        for item in run.items:
            try:
                yield ask(item)
            except PassingError:
                raise
            except SourceError as error:
                problems.append(damage(error))
                yield if_damaged


class _Look(NamedTuple):
    """What one item's parameters tell."""

    compared: object = None  # all that its copies share; None if it is never taken for a copy
    zones: int = 0
    milliseconds: int = 0
    is_damaged: bool = False


def _look_at(item: Item) -> _Look:
    named = item.kind, item.name, item.category
    if isinstance(item, SampleItem):
        sample = item.sample()
        milliseconds = -(-1000 * sample.frames // sample.rate_hz) if sample.rate_hz else 0
        if item.kind not in _RECORDED_KINDS:  # only rendering it would tell what it is
            return _Look(milliseconds=milliseconds)
        return _Look((named, _settings(sample)), 0, milliseconds, bool(item.damage()))
    sysex = item.sysex(edit_buffer=True)
    is_damaged = bool((sysex or item.is_composite) and item.damage())
    if item.can_sound():
        zones = [zone for zone in item.instrument().zones if zone.can_sound]
        return _Look((named, sysex, list(map(_zone_settings, zones))), len(zones), 0, is_damaged)
    return _Look(sysex and (named, sysex), is_damaged=is_damaged)


def _zone_settings(zone: Zone) -> object:
    """Return a zone's values. Items are left out, as their numbers differ from disk to disk."""
    fields = zone._asdict() | {"item": None, "child": None, "sample": _settings(zone.sample)}
    return list(fields.values())


def _digest(compared: object) -> int:
    text = orjson.dumps(compared, default=list)  # several times as quick as repr
    return int.from_bytes(blake2b(text, digest_size=8).digest(), "little")
