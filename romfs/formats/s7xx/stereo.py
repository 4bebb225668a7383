"""Joins stereo sounds, which are stored as two mono samples that only their names tie together."""

from bisect import bisect_left
from collections import defaultdict
from typing import NamedTuple

from romfs.formats.s7xx.medium import Medium
from romfs.formats.s7xx.samples import rate_hz_of
from romfs.model.pcm import Interleaved
from romfs.model.sample import Sample
from romfs.problems import remark

# The dash is Roland's own 0x7F or a plain hyphen. No disc is known to pair the one with the other.
_ENDINGS = ("-L", "-R")


class Pair(NamedTuple):
    """The slots of the two halves of a stereo sound."""

    left: int  # slots
    right: int


def find_pairs(medium: Medium) -> list[Pair]:
    """Pair the halves that have the same name and rate.

    Where several could be paired, those that share a partial come first, and then the nearest.
    """
    samples, partials = medium.samples, medium.partials
    groups: dict[tuple[bytes, int], tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for slot in [slot for slot, name in samples.names.items() if name.endswith(_ENDINGS)]:
        if record := samples.record(slot):
            name = samples.raw_name(slot)
            stem_and_dash = name[:-2].rstrip() + name[-2:-1]
            groups[stem_and_dash, rate_hz_of(record)][name.endswith(b"R")].append(slot)

    played_with: dict[int, set[int]] = defaultdict(set)
    if any(len(lefts) * len(rights) > 1 for lefts, rights in groups.values()):
        for links in map(partials.links, partials.names):
            for slot in links:
                played_with[slot].update(links)

    slots = [pair for group in groups.values() for pair in _match(*group, played_with)]
    return list(map(Pair._make, sorted(slots)))


def joined_name(left_name: str) -> str:
    """Return the name of a left half without its ending."""
    return left_name[: -len(_ENDINGS[0])].rstrip(" \0")


def _match(
    lefts: list[int], rights: list[int], played_with: dict[int, set[int]]
) -> list[tuple[int, int]]:
    """Pair the left and right halves of one name."""
    if len(lefts) == len(rights) == 1:
        return [(lefts[0], rights[0])]
    partners: dict[int, int] = {}
    free = set(rights)
    for left in lefts:
        if together := free & played_with.get(left, set()):
            partners[left] = _nearest(left, sorted(together), on_a_tie_higher=True)
            free.remove(partners[left])
    # The fewer side chooses, so that a lone half does not take its neighbour's partner.
    lefts, rights = [left for left in lefts if left not in partners], sorted(free)
    choosers, candidates = (lefts, rights) if len(lefts) <= len(rights) else (rights, lefts)
    for chooser in choosers:
        chosen = _nearest(chooser, candidates, on_a_tie_higher=choosers is lefts)
        del candidates[bisect_left(candidates, chosen)]
        partners |= {chooser: chosen} if choosers is lefts else {chosen: chooser}
    return list(partners.items())


def _nearest(slot: int, candidates: list[int], *, on_a_tie_higher: bool) -> int:
    """Return the candidate that is nearest to a slot.

    The sampler saves a right half after its left one, which settles ties.
    """
    index = bisect_left(candidates, slot)
    near = candidates[max(0, index - 1) : index + 1]
    return min(reversed(near) if on_a_tie_higher else near, key=lambda other: abs(other - slot))


def join(name: str, left: Sample, right: Sample) -> Sample:
    """Return two halves as one stereo sample, with the loop and root key of the left one."""
    warnings = [
        warning.prefixed(f"{side} half: ")
        for side, half in (("left", left), ("right", right))
        for warning in half.warnings
    ]
    if (left.loop, left.root_key) != (right.loop, right.root_key):
        warnings.append(remark("the halves differ in loop or root key; those of the left are used"))
    counters = left.count_filled_sectors, right.count_filled_sectors
    audio = Interleaved(left.audio, right.audio)
    return left._replace(
        name=name,
        audio=audio,
        channels=2,
        warnings=warnings,
        has_lost_frames=left.has_lost_frames or right.has_lost_frames,
        count_filled_sectors=lambda: sum(count() for count in counters if count),
    )
