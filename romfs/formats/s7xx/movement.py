"""A partial's amplifier envelope and filter, as far as their laws are known.

Nobody has measured the LFO's rate or any depth of -63..63, so LFOs, the pitch envelope, and
whatever velocity, key and controllers change, stay out.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from romfs.formats.s7xx import parameters, units
from romfs.model.instrument import Envelope, Filter, Stage
from romfs.model.movement import Shape

_FILTER_TYPES: dict[int, Literal["lowpass", "bandpass", "highpass"]] = {
    0: "lowpass",
    1: "bandpass",
    2: "highpass",
}
# The four stages, by readings of the S-760's firmware. Those leave out the amplifier's first two.
_FILTER_SHAPES: tuple[Shape, ...] = ("linear", "linear", "quadratic", "quadratic")
_AMPLIFIER_SHAPES: tuple[Shape, ...] = ("plain", "plain", "quadratic", "quadratic")


class Offsets(NamedTuple):
    """What a patch adds to the settings of all its partials."""

    cutoff: int
    resonance: int
    attack: int
    release: int

    @classmethod
    def of(cls, patch: dict[str, int]) -> "Offsets":
        return cls._make(patch.get(f"{name}_offset", 0) for name in cls._fields)


def envelope_and_filter(partial: bytes, offsets: Offsets) -> tuple[Envelope, Filter | None]:
    """Return a partial's amplifier envelope, and its filter if that changes the sound."""
    return _of_settings(partial[parameters.TVF_AND_TVA], offsets)


# The partials of a multisample mostly differ in their samples alone.
@lru_cache(maxsize=256)
def _of_settings(settings: bytes, offsets: Offsets) -> tuple[Envelope, Filter | None]:
    record = (bytes(parameters.TVF_AND_TVA.start) + settings).ljust(128, b"\0")
    partial = parameters.PARTIAL.of(is_s760=False).values(record)
    return _amplifier_envelope(partial, offsets), _filter(partial, offsets)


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
    levels = [units.setting(partial[f"tvf_level_{n}"]) for n in range(4)]
    depth_cents = units.FILTER_CENTS_PER_DEPTH * partial["tvf_envelope_to_cutoff"]
    # The lowest level goes into the cutoff, which is all that some players take.
    floor = min(levels)
    lift = round(depth_cents / 100 * units.amplitude(floor))
    cutoff = partial["tvf_cutoff"] + offsets.cutoff + lift
    resonance = units.setting(partial["tvf_resonance"] + offsets.resonance)
    if filter_type == "lowpass" and cutoff >= units.FULL and not resonance and depth_cents >= 0:
        return None  # wide open, the sampler's low-pass is flat
    envelope = None
    if depth_cents and max(levels) > floor:
        # It starts from level 0, and returns there after note-off.
        rest, *others = (level - floor for level in levels)
        times = [partial[f"tvf_time_{n}"] for n in (1, 2, 3, 4)]
        *held, release = _stages(times, [*others, rest], _FILTER_SHAPES)
        envelope = Envelope((Stage(0, release.level, "linear"), *held), release_stages=(release,))
    return Filter(
        filter_type,
        units.cutoff_hz(cutoff),
        units.resonance_db(resonance),
        envelope=envelope,
        envelope_cents=depth_cents,
    )
