"""The notes of a preview and its length, which follow from the patches without any audio."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from romfs.formats.sysex.jp8080.preview import laws
from romfs.formats.sysex.jp8080.preview.parts import Part

RATE_HZ = 44100

_LEAD_IN = (48, 55)  # C3 and G3
_CHORD = (48, 55, 64)
_MONO_LAST_KEY = 60
_STEP_SECONDS = 0.3
_SHORT_NOTE_SECONDS = 0.22
_HOLD_SECONDS = 1.6
_SLOW_ATTACK_SECONDS = 0.15
_MAX_WAIT_FOR_ATTACK_SECONDS = 4
_MIN_TAIL_SECONDS, _MAX_TAIL_SECONDS = 0.8, 3
_FADED_OUT = 0.01  # a tail lasts until it has fallen to this gain


class Note(NamedTuple):
    """One key, pressed at `start_seconds` and held for `seconds`."""

    key: int
    start_seconds: float
    seconds: float
    previous_key: int | None = None  # where portamento starts from
    cut_seconds: float = math.inf  # after this long, the next note of a mono patch takes over


class Phrase(NamedTuple):
    """The notes of each part, and the length of the whole with its tail."""

    notes: Sequence[Sequence[Note]]
    frames: int


def phrase_for(parts: Sequence[Part]) -> Phrase:
    """Return two short notes and a held chord, or only the chord if every part swells slowly."""
    attacks = [laws.attack_seconds(part.patch["amp_envelope_attack"]) for part in parts]
    lead_in = _LEAD_IN if min(attacks) < _SLOW_ATTACK_SECONDS else ()
    hold_seconds = _HOLD_SECONDS + min(max(map(_rise_seconds, parts)), _MAX_WAIT_FOR_ATTACK_SECONDS)
    tail_seconds = min(max(_MIN_TAIL_SECONDS, *map(_tail_seconds, parts)), _MAX_TAIL_SECONDS)
    seconds = len(lead_in) * _STEP_SECONDS + hold_seconds + tail_seconds
    notes = [_notes(part, lead_in, hold_seconds) for part in parts]
    return Phrase(notes, math.ceil(10 * seconds) * RATE_HZ // 10)


def delay_seconds(part: Part) -> float:
    """Return the time between the repeats of a part's delay."""
    own = laws.delay_seconds(part.patch.label("delay_type"), part.patch["delay_time"])
    return part.synced_seconds("delay_sync") or own


def _notes(part: Part, lead_in: Sequence[int], hold_seconds: float) -> list[Note]:
    is_mono = part.patch.is_on("mono") or part.patch.is_on("unison_switch")
    last_keys = (_MONO_LAST_KEY,) if is_mono else _CHORD
    shift = _octave_shift(part.keys)
    notes, previous_key = [], None
    for step, keys in enumerate([*((key,) for key in lead_in), last_keys]):
        is_last = step == len(lead_in)
        seconds = hold_seconds if is_last else _SHORT_NOTE_SECONDS
        cut_seconds = _STEP_SECONDS if is_mono and not is_last else math.inf
        inside = sorted({min(max(key + shift, part.keys[0]), part.keys[-1]) for key in keys})
        notes += [
            Note(key, step * _STEP_SECONDS, seconds, previous_key, cut_seconds) for key in inside
        ]
        previous_key = inside[0]
    return notes


def _octave_shift(keys: range) -> int:
    """Return the semitones, in whole octaves, that move the phrase into one side of a split."""
    if keys[0] > _CHORD[0]:
        return 12 * math.ceil((keys[0] - _CHORD[0]) / 12)
    return min(0, 12 * math.floor((keys[-1] - _CHORD[-1]) / 12))


def _rise_seconds(part: Part) -> float:
    """Return how long a key must be held for the amplifier and the filter to open."""
    patch = part.patch
    filter_attack = patch["filter_envelope_attack"] if patch["filter_envelope_depth"] else 0
    return laws.attack_seconds(max(patch["amp_envelope_attack"], filter_attack))


def _tail_seconds(part: Part) -> float:
    patch = part.patch
    seconds = -math.log(_FADED_OUT) * laws.time_constant_seconds(patch["amp_envelope_release"])
    first_gain, feedback = laws.delay_gains(patch["delay_level"], patch["delay_feedback"])
    if first_gain > _FADED_OUT:
        later_repeats = math.log(_FADED_OUT / first_gain, feedback) if feedback else 0
        seconds += (1 + later_repeats) * delay_seconds(part)
    return seconds
