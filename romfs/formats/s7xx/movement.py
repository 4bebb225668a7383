"""A partial's amplifier envelope and filter, as far as their laws are known.

Nobody has measured the LFO's rate or any depth of -63..63, so LFOs, the pitch envelope, and
whatever velocity, key and controllers change in the filter, stay out.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from romfs.formats.s7xx import parameters, units
from romfs.formats.s7xx.table import Table
from romfs.model.instrument import Envelope, Filter, FilterType, Stage
from romfs.model.movement import Shape
from romfs.model.state_variable import StateVariableFilter

_FILTER_TYPES: dict[int, FilterType] = {0: "lowpass", 1: "bandpass", 2: "highpass"}
# The four stages, by readings of the S-760's firmware. Those leave out the amplifier's first two.
_FILTER_SHAPES: tuple[Shape, ...] = ("linear", "linear", "quadratic", "quadratic")
_AMPLIFIER_SHAPES: tuple[Shape, ...] = ("plain", "plain", "quadratic", "quadratic")
# A filter that stays below this cutoff, 200 Hz, all but mutes the sound.
_SHUT_CUTOFF = 66
_PATCH_OPENERS = ("bend_to_tvf", "aftertouch_to_tvf", "controller_to_tvf")
_PARTIAL_OPENERS = ("tvf_velocity_curve_ratio", "tvf_cutoff_key_follow")
_LEVELS = tuple(f"tvf_level_{n}" for n in range(4))
_REACH_KEYS = {"tvf_mode", "tvf_cutoff", "tvf_envelope_to_cutoff", *_LEVELS, *_PARTIAL_OPENERS}
_REACH = Table(*(row for row in parameters.PARTIAL.of(False).rows if row.key in _REACH_KEYS))


class Offsets(NamedTuple):
    """What a patch adds to the settings of all its partials."""

    cutoff: int
    resonance: int
    attack: int
    release: int
    has_cutoff_control: bool  # whether the bender, aftertouch or a controller moves the cutoff

    @classmethod
    def of(cls, patch: dict[str, int]) -> "Offsets":
        cutoff, resonance, attack, release = (
            patch.get(f"{name}_offset", 0) for name in cls._fields[:4]
        )
        return cls(cutoff, resonance, attack, release, any(map(patch.get, _PATCH_OPENERS)))


class Movement(NamedTuple):
    """How a partial shapes its samples."""

    envelope: Envelope
    velocity_tracking: float
    filter: Filter | None


def has_filter(partial: bytes) -> bool:
    return bool(partial) and partial[parameters.TVF_AND_TVA.start] in _FILTER_TYPES


def of_partial(partial: bytes, offsets: Offsets) -> Movement:
    return _of_settings(partial[parameters.TVF_AND_TVA], offsets)


# The partials of a multisample mostly differ in their samples alone.
@lru_cache(maxsize=256)
def _of_settings(settings: bytes, offsets: Offsets) -> Movement:
    record = (bytes(parameters.TVF_AND_TVA.start) + settings).ljust(128, b"\0")
    partial = parameters.PARTIAL.of(is_s760=False).values(record)
    return Movement(
        _amplifier_envelope(partial, offsets),
        # The shapes of curves 1 to 3 are not known, so the player's own stands in for them.
        1 if partial["tva_velocity_curve"] else 0,
        None if is_filter_left_out(record, offsets) else _filter(partial, offsets),
    )


def is_filter_left_out(partial: bytes, offsets: Offsets) -> bool:
    """Return whether a partial's filter stays shut until something with an unknown law opens it."""
    values = _REACH.values(partial)
    if _FILTER_TYPES.get(values["tvf_mode"]) not in ("lowpass", "bandpass"):
        return False
    if not (offsets.has_cutoff_control or any(values[key] for key in _PARTIAL_OPENERS)):
        return False
    depth = units.CUTOFF_STEPS_PER_DEPTH * values["tvf_envelope_to_cutoff"]
    lift = max(depth * units.amplitude(values[key]) for key in _LEVELS)
    return values["tvf_cutoff"] + offsets.cutoff + lift < _SHUT_CUTOFF


def _amplifier_envelope(partial: dict[str, int], offsets: Offsets) -> Envelope:
    times = [partial[f"tva_time_{n}"] for n in (1, 2, 3, 4)]
    times[0] += offsets.attack
    times[3] += offsets.release
    levels = [partial[f"tva_level_{n}"] for n in (1, 2, 3)]
    *held, release = _stages(times, [*levels, 0], _AMPLIFIER_SHAPES)
    return Envelope(tuple(held), release_stages=(release,))


def _stages(times: Sequence[int], levels: Sequence[int], shapes: Sequence[Shape]) -> list[Stage]:
    return list(map(Stage, map(units.seconds, times), map(units.amplitude, levels), shapes))


def _filter(partial: dict[str, int], offsets: Offsets) -> Filter | None:
    filter_type = _FILTER_TYPES.get(partial["tvf_mode"])
    if filter_type is None:
        return None
    cutoff = partial["tvf_cutoff"] + offsets.cutoff
    depth = units.CUTOFF_STEPS_PER_DEPTH * partial["tvf_envelope_to_cutoff"]
    # The envelope starts from its level 0, and returns there after note-off.
    levels = [partial[f"tvf_level_{n}"] for n in (1, 2, 3, 0)]
    times = [partial[f"tvf_time_{n}"] for n in (1, 2, 3, 4)]
    *held, release = (
        stage._replace(level=cutoff + depth * stage.level)
        for stage in _stages(times, levels, _FILTER_SHAPES)
    )
    resonance_db = units.resonance_db(partial["tvf_resonance"] + offsets.resonance)
    machine = StateVariableFilter(units.FILTER_RATE_HZ, units.FULL, filter_type, resonance_db)
    return machine.as_played(release.level, held, [release])
