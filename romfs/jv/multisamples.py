"""Multisample records: Roland's waves, each up to sixteen samples across the keyboard."""

import struct
from typing import NamedTuple

from romfs.model.document import stored_name
from romfs.problems import Problem, damage

RECORD = struct.Struct(">12s16s16H")
_TOP_KEY = 127
_NO_SAMPLE = 0xFFFF


class Split(NamedTuple):
    """The keys on which a multisample plays one sample."""

    low_key: int
    high_key: int
    sample: int | None  # an index into the sample table; None is silence


class Multisample(NamedTuple):
    """One parsed multisample record."""

    name: str
    splits: list[Split]  # all keys in order, or none
    warnings: list[Problem]


def parse_table(data: bytes, sample_count: int) -> list[Multisample]:
    """Parse a table of multisamples. A bad zone is left out, with all that follow it."""
    return [
        _multisample(name, tops, samples, sample_count)
        for name, tops, *samples in RECORD.iter_unpack(data)
    ]


def _multisample(name: bytes, tops: bytes, samples: list[int], sample_count: int) -> Multisample:
    splits: list[Split] = []
    warnings: list[Problem] = []
    low_key = 0
    for number, (top, sample) in enumerate(zip(tops, samples, strict=True), 1):
        in_order = low_key - 1 <= top <= _TOP_KEY
        if low_key > _TOP_KEY or (sample == _NO_SAMPLE and not in_order):
            break  # padding
        if not in_order or sample_count <= sample != _NO_SAMPLE:
            fault = (
                f"plays sample {sample + 1}, but there are only {sample_count}"
                if in_order
                else f"runs from key {low_key} to key {top}"
            )
            warnings.append(damage(f"zone {number} {fault}; it and later zones are left out"))
            break
        if top >= low_key:
            splits.append(Split(low_key, top, None if sample == _NO_SAMPLE else sample))
        low_key = top + 1
    if splits:
        splits[-1] = splits[-1]._replace(high_key=_TOP_KEY)
    return Multisample(stored_name(name), splits, warnings)
