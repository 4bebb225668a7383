"""Passes damage on from a sample to whatever plays it, and says which keys it costs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from romfs.model.document import Document
from romfs.model.item import Item, SampleItem
from romfs.model.sample import say_keys
from romfs.problems import Problem, damage

if TYPE_CHECKING:
    from romfs.model.instrument import Zone

_NAMED_SAMPLES = 8


class Loss(NamedTuple):
    """The damage that an item takes over from those that it uses."""

    in_samples: Sequence[Problem] = ()  # at most one, about all that it plays itself
    in_items: Sequence[Problem] = ()  # one for each damaged patch or performance below it
    zones: Sequence[Document] = ()  # those that play a damaged sample, as the JSON gives them

    @property
    def problems(self) -> Sequence[Problem]:
        return (*self.in_samples, *self.in_items)


_NO_LOSS = Loss()


def loss_of(item: Item) -> Loss:
    """Work out what an item loses. No instrument is built unless a sample is damaged."""
    damaged = [used for used in item.uses() if used.damage()]
    if not damaged:
        return _NO_LOSS
    samples = [used for used in damaged if isinstance(used, SampleItem)]
    in_items = damage_among(used for used in damaged if not isinstance(used, SampleItem))
    if not samples:
        return Loss(in_items=in_items)
    zones = [zone for zone in item.instrument().zones if zone.low_key <= zone.high_key]
    hit = [zone for zone in zones if zone.item.damage()]
    text = ": ".join(filter(None, (_keys_hit(zones, hit), _samples_hit(samples))))
    return Loss([damage(text)], in_items, _zone_documents(hit))


def damage_among(items: Iterable[Item]) -> list[Problem]:
    """Return the damage of several items, such as a bank's, naming each one that is at fault."""
    found: list[Problem] = []
    for item in items:
        direct = [*item.own_damage()[:1], *item.loss().in_samples]
        found += [problem.prefixed(f"{_title(item)}: ") for problem in direct]
        found += item.loss().in_items
    return list(dict.fromkeys(found))


def samples_in(items: Iterable[Item]) -> list[SampleItem]:
    """Return the samples among some items and among all that they use, once each."""
    found = list(items)
    seen = set(found)
    for item in found:  # it grows as it is walked
        unseen = [used for used in item.uses() if used not in seen]
        seen.update(unseen)
        found += unseen
    return [item for item in found if isinstance(item, SampleItem)]


def filled_among(items: Iterable[Item]) -> list[Problem]:
    """Return the filled sectors that reading has met so far in the samples of some items."""
    return [
        problem.prefixed(f"{_title(item)}: ")
        for item in samples_in(items)
        for problem in item.sample().filled_warnings()
    ]


def _title(item: Item) -> str:
    name = f' "{item.name}"' if item.name else ""
    return f"{item.kind.replace('_', ' ')} {item.number}{name}"


def _samples_hit(samples: Sequence[SampleItem]) -> str:
    first = samples[0]
    cause = f"{_title(first)}: {first.damage()[0]}"
    if len(samples) == 1:
        return cause
    numbers = ", ".join(str(sample.number) for sample in samples[:_NAMED_SAMPLES])
    more = f" and {len(samples) - _NAMED_SAMPLES} more" if len(samples) > _NAMED_SAMPLES else ""
    return f"samples {numbers}{more} are damaged; {cause}"


def _keys_hit(zones: Sequence[Zone], hit: Sequence[Zone]) -> str:
    """Say which keys have no sound left, and which still play something."""
    damaged = _keys_of(hit)
    lost = damaged - _keys_of(zone for zone in zones if zone.can_sound)
    states = ((lost, "lost"), (damaged - lost, "damaged"))
    return " and ".join(f"{say_keys(keys)} {state}" for keys, state in states if keys)


def _keys_of(zones: Iterable[Zone]) -> set[int]:
    return {key for zone in zones for key in range(zone.low_key, zone.high_key + 1)}


def _zone_documents(zones: Sequence[Zone]) -> list[Document]:
    distinct = {(z.low_key, z.high_key, z.low_velocity, z.high_velocity, z.item): z for z in zones}
    return [
        {
            "low_key": zone.low_key,
            "high_key": zone.high_key,
            "low_velocity": zone.low_velocity,
            "high_velocity": zone.high_velocity,
            "sample": zone.item.link(),
            "is_silent": zone.sample.frames == 0,
        }
        for zone in distinct.values()
    ]
