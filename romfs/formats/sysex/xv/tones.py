"""XV tones in the terms of the JV-1080's, so that the same code can play them.

Roland's own conversions copy times, levels, cutoffs and rates from one to the other unchanged.
So most parameters are read as they are, and only those that differ are restated here. For what
the JV-1080 lacks, no law is published: each is given its plainest meaning, or is left out.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, product
from operator import attrgetter

from romfs.formats.sysex.xv import addresses, sound_tables
from romfs.formats.sysex.xv.labels import NIBBLE_BITS, ONE_TO_FOUR
from romfs.formats.sysex.xv.sound import Voice, XvSound
from romfs.jv.laws import BY_MODEL
from romfs.jv.lfos import UNPLAYED_FORMS
from romfs.jv.panel import Panel
from romfs.jv.tones import Tone, Velocities, faded_range
from romfs.model.instrument import KeyFades
from romfs.model.movement import CENTER_KEY
from romfs.parameters.table import Parameter, Value, read_values

_ENVELOPES = ("penv", "fenv", "aenv")
# Roland's conversions write CC01 for the mod wheel, and its presets have SYS1.
_WHEEL_SOURCES = ("CC01", "SYS1")
_SWITCH_SIGNS: dict[Value | None, int] = {"ON": 1, "REVERSE": -1}
_PATCH_OFFSETS = {
    "cutoff_offset": ("cutoff",),
    "resonance_offset": ("resonance",),
    "attack_offset": ("fenv_time_1", "aenv_time_1"),
    "release_offset": ("fenv_time_4", "aenv_time_4"),
    "velocity_offset": ("fenv_velocity", "aenv_velocity"),
}
_PLAIN_LOW_PASSES = ("LPF2", "LPF3")  # they ignore resonance
_HARD_PAN_STEPS = 64
_FIRST_SINGLE_GROUP = 32  # after the 31 mute groups


def _by_key(*tables: Sequence[Parameter]) -> dict[str, Parameter]:
    return {parameter.key: parameter for table in tables for parameter in table}


_PATCH_COMMON = _by_key(sound_tables.PATCH_COMMON)
_TONE_MIX = _by_key(sound_tables.TONE_MIX)
_TONE_RANGES = [_by_key(table) for table in sound_tables.TONE_RANGES]
_TONE = _by_key(sound_tables.TONE)
_RHYTHM_COMMON = _by_key(sound_tables.RHYTHM_COMMON)
_RHYTHM_KEY = _by_key(sound_tables.RHYTHM_KEY)
_RHYTHM_WAVES = [_by_key(table) for table in sound_tables.RHYTHM_WAVES]


class _XvTone(Tone):
    """A tone whose controllers are set in its patch's matrix."""

    def wheel_depths(self) -> Counter[str]:
        """Return the mod wheel's depth for each destination, summed over the matrix controls."""
        depths: Counter[str] = Counter()
        for control, slot in product(ONE_TO_FOUR, repeat=2):
            if self.common and self.common.shown(f"matrix{control}_source") in _WHEEL_SOURCES:
                sign = _SWITCH_SIGNS.get(self.panel.shown(f"matrix{control}_switch_{slot}"), 0)
                name = str(self.common.shown(f"matrix{control}_dest_{slot}"))
                if amount := sign * self.common.number(f"matrix{control}_sense_{slot}"):
                    depths[name] = min(63, max(-63, depths[name] + amount))
        return depths

    def remarks(self) -> Iterator[str]:
        """Yield a sentence for each setting that the JV-1080's laws cannot play."""
        panel = self.panel
        place = f"tone {self.number}" if self.common else f"key {self.number}"
        if panel.shown("filter_mode") != "OFF":
            if (stored := panel.stored("filter_mode")) in _PLAIN_LOW_PASSES:
                yield f"{place} has the filter {stored}, which is played as a plain LPF"
            if panel.number("cutoff_velocity_curve") and panel.number("cutoff_velocity"):
                yield f"{place} has a cutoff that follows velocity, which is left out"
        for number in (1, 2):
            if (form := panel.shown(f"lfo{number}_form")) in UNPLAYED_FORMS:
                yield f"{place} has the form {form} in LFO {number}, which is left out"
        if panel.shown("velocity_control") == "RANDOM":
            yield f"{place} is chosen by chance, which is played as a choice by velocity"


def tones_of(sound: XvSound) -> Iterator[Tone]:
    """Yield a tone for each wave that is switched on. A stereo pair is two."""
    return _patch_tones(sound) if sound.kind == "patch" else _rhythm_tones(sound)


def _patch_tones(sound: XvSound) -> Iterator[Tone]:
    voices = list(sound.voices())
    if not voices:
        return
    mix = sound.block(addresses.TONE_MIX)
    control = _panel(_TONE_MIX, mix).shown("velocity_control") or "ON"
    common = _panel(_PATCH_COMMON, sound.block(addresses.PATCH_COMMON))
    common = common.restated(key_assign="SOLO" if common.shown("mono_poly") == "MONO" else "POLY")
    for turn, voice in enumerate(voices):
        values = read_values(sound_tables.TONE, voice.data, NIBBLE_BITS)
        for offset, keys in _PATCH_OFFSETS.items():
            for key in keys:
                values[key] += common.number(offset)
        panel = _in_jv_terms(Panel(_TONE, values), common)
        panel = panel.restated(
            fine_tune=panel.number("fine_tune") + common.number("fine_tune"),
            velocity_control=control,
        )
        ranges = _panel(_TONE_RANGES[voice.position], mix)
        keys_played = KeyFades(*_range_of(ranges, "key", lowest=0))
        octaves, semitones = common.number("octave_shift"), common.number("coarse_tune")
        tone = _XvTone(
            voice.number,
            {},
            keys_played.low_key,
            keys_played.high_key,
            _velocities(control, ranges, turn, len(voices)),
            center_note=CENTER_KEY + 12 * octaves + semitones + panel.number("coarse_tune"),
            key_follow_cents=panel.number("pitch_keyfollow"),
            model=sound.model,
            panel=panel,
            common=common,
            key_fades=keys_played if keys_played.low_width or keys_played.high_width else None,
        )
        yield from _for_each_wave(tone, voice)


def _rhythm_tones(sound: XvSound) -> Iterator[Tone]:
    """Yield the wave slots of every key. A slot's settings act on top of its key's."""
    common = _panel(_RHYTHM_COMMON, sound.block(addresses.RHYTHM_COMMON))
    level_gain = BY_MODEL[sound.model].level_gain
    set_gain = level_gain(common.number("level")) if "level" in common else 1
    for number, of_key in groupby(sound.voices(), attrgetter("number")):
        voices = list(of_key)
        key = _in_jv_terms(_panel(_RHYTHM_KEY, voices[0].data), common)
        if key.shown("assign_type") == "SINGLE" and not key.number("mute_group"):
            key = key.restated(mute_group=_FIRST_SINGLE_GROUP + addresses.KEYS.index(number))
        for turn, voice in enumerate(voices):
            slot = _panel(_RHYTHM_WAVES[voice.position], voice.data)
            alternates = _SWITCH_SIGNS.get(slot.shown("alternate_pan_switch"), 0)
            panel = key.restated(
                wave_gain=slot.number("wave_gain"),
                fine_tune=key.number("fine_tune") + slot.number("fine_tune"),
                pan=key.number("pan") + slot.number("pan"),
                random_pan=key.number("random_pan") * (slot.shown("random_pan_switch") == "ON"),
                alternate_pan=key.number("alternate_pan") * alternates,
            )
            tone = _XvTone(
                number,
                {},
                number,
                number,
                _velocities(key.shown("velocity_control"), slot, turn, len(voices)),
                center_note=key.raw("source_key") + slot.number("coarse_tune"),
                key_follow_cents=0,
                model=sound.model,
                panel=panel,
                common=None,
                gain=set_gain * level_gain(slot.number("level")),
            )
            yield from _for_each_wave(tone, voice)


def _panel(parameters: dict[str, Parameter], data: bytes) -> Panel:
    return Panel(parameters, read_values(parameters.values(), data, NIBBLE_BITS))


def _in_jv_terms(panel: Panel, common: Panel) -> Panel:
    """Return a tone or a rhythm key with the settings that a JV-1080 states otherwise."""
    output = common.shown("output_assign")
    if output in ("TONE", None):
        output = panel.shown("output_assign")
    # There are two pairs of sends, and the one that the output does not use holds anything.
    sends = "mfx_" if output == "MFX" else ""
    settings: dict[str, Value] = {
        "output_level": panel.number("dry_send"),
        "chorus_send": panel.number(f"{sends}chorus_send"),
        "reverb_send": panel.number(f"{sends}reverb_send"),
        "one_shot_mode": common.shown("one_shot_mode") or "OFF",
    }
    if panel.shown("envelope_mode") == "NO-SUS":
        settings["envelope_mode"] = "NO-SUSTAIN"
    if panel.shown("filter_mode") in _PLAIN_LOW_PASSES:
        settings |= {"filter_mode": "LPF", "resonance": 0}
    for envelope in _ENVELOPES:
        settings[f"{envelope}_velocity_t1"] = _percent(panel.number(f"{envelope}_velocity_t1"))
        if panel.shown(f"{envelope}_velocity_curve") == "FIXED":
            settings[f"{envelope}_velocity"] = 0
    return panel.restated(**settings)


def _percent(depth: int) -> int:
    """Return a depth of up to 63 in percent. It is rounded outwards, as Roland's cut it inwards."""
    return int(math.copysign(math.ceil(100 * abs(depth) / 63), depth))


def _range_of(panel: Panel, name: str, lowest: int) -> tuple[int, int, int, int]:
    """Return the `key` or `velocity` range, widened by its fades, and the width of each fade."""
    low, high, below, above = (
        panel.raw(f"{name}_{end}") for end in ("lower", "upper", "fade_lower", "fade_upper")
    )
    return faded_range(low, high, below, above, lowest)


def _velocities(control: Value | None, ranges: Panel, turn: int, count: int) -> Velocities:
    """Return the velocities of one of `count` tones or slots, by the velocity control."""
    if control == "RANDOM":
        # No zone can be chosen by chance. With an equal share each, one sounds at a time.
        return Velocities(1 + 127 * turn // count, 127 * (turn + 1) // count)
    return Velocities() if control == "OFF" else Velocities(*_range_of(ranges, "velocity", 1))


def _for_each_wave(tone: Tone, voice: Voice) -> Iterator[Tone]:
    """Yield the tone with its wave, or twice with a stereo pair, to either side of its pan."""
    spread = _HARD_PAN_STEPS if voice.right else 0
    for wave, steps in ((voice.left, -spread), (voice.right, spread)):
        if wave:
            panel = tone.panel.restated(pan=tone.panel.number("pan") + steps)
            yield tone._replace(wave=wave, panel=panel)
