"""Where each parameter of a tone, a patch and the machine's own settings lies."""

from collections.abc import Sequence
from typing import NamedTuple

from romfs.formats.s5xx.area import PITCH_FOLLOW_AT, panel_number
from romfs.parameters.table import OFF_ON, Parameter, choice

KEY_MODES = ("Normal", "V-Sw", "X-Fade", "V-Mix", "Unison")
NORMAL, VELOCITY_SWITCH, CROSSFADE, VELOCITY_MIX, UNISON = range(len(KEY_MODES))
ENVELOPE_POINTS = 8
TVA_ENVELOPE_AT, TVF_ENVELOPE_AT = 0x33, 0x6B
PARTS = "ABCDEFGH"
PROGRAMS_AT, PROGRAMS = 0x163, 32


def _signed(key: str, address: int) -> Parameter:
    return Parameter(key, address, -64, 63)


def _switch(key: str, address: int) -> Parameter:
    return choice(key, address, OFF_ON)


def _frame(key: str, address: int) -> Parameter:
    return Parameter(key, address, 0, 0xFFFFFF, size=3)


_S50_TONE = (
    Parameter("original_key", 0x0C, 11, 120),
    _switch("pitch_follow", PITCH_FOLLOW_AT),
    _signed("fine_tune", 0x25),
    _signed("loop_tune", 0x58),
    Parameter("level", 0x47),
    Parameter("lfo_rate", 0x1C),
    Parameter("lfo_delay", 0x1E),
    Parameter("pitch_lfo_depth", 0x21),
    Parameter("tva_level_curve", 0x59, 0, 5),
    Parameter("tva_key_rate", 0x46),
    Parameter("tva_velocity_rate", 0x48),
)
# The S-50 leaves anything in the bytes of these.
_TONE = (
    *_S50_TONE,
    Parameter("pitch_shift_semitones", 0x24, -24, 24),
    Parameter("output", 0x08, 0, 7, shown=1),
    _switch("pitch_bender", 0x32),
    _switch("aftertouch", 0x7D),
    _switch("lfo_sync", 0x1D),
    choice("lfo_mode", 0x20, ("Sin", "Peak Hold")),
    choice("lfo_polarity", 0x22, ("+", "-")),
    Parameter("lfo_offset", 0x23),
    Parameter("tva_lfo_depth", 0x1A),
    _switch("tvf_switch", 0x31),
    Parameter("tvf_cutoff", 0x26),
    Parameter("tvf_resonance", 0x27),
    _signed("tvf_key_follow", 0x28),
    Parameter("tvf_lfo_depth", 0x2A),
    Parameter("tvf_envelope_depth", 0x2B),
    choice("tvf_envelope_polarity", 0x2C, ("Normal", "Reverse")),
    Parameter("tvf_level_curve", 0x2D, 0, 5),
    Parameter("tvf_key_rate", 0x2E),
    Parameter("tvf_velocity_rate", 0x2F),
)

# The sampler plays by the points alone, and lets the length on its screen go stale.
LOOP_LENGTH = (_frame("loop_length_frames", 0x66),)

# How the tone was sampled, which has no effect on playing.
RECORDING = (
    Parameter("threshold", 0x49),
    choice("pre_trigger_ms", 0x4A, (0, 10, 50, 100)),
    choice("rate_hz", 0x4B, (30000, 15000)),
    _frame("start_frame", 0x4C),
    _frame("end_frame", 0x4F),
    _frame("loop_frame", 0x52),
)

# Addresses count from the envelope's first byte. The panel counts points from 1.
ENVELOPE = (
    Parameter("sustain_point", 0, 0, ENVELOPE_POINTS - 1, shown=1),
    Parameter("end_point", 1, 1, ENVELOPE_POINTS - 1, shown=1),
)

_AFTERTOUCH_TARGETS = ("P.Mod", "Volume", "Bend +", "Bend -", "Cut-off")


def _patch(mode_at: int, shift_at: int, detune_at: int, targets: int) -> tuple[Parameter, ...]:
    return (
        choice("key_mode", mode_at, KEY_MODES),
        Parameter("velocity_switch_threshold", mode_at + 1),
        Parameter("velocity_mix_ratio", detune_at + 1),
        _signed("unison_detune", detune_at),
        Parameter("level", shift_at + 1),
        Parameter("octave_shift", shift_at, -2, 2),
        Parameter("bend_range_semitones", 0x0C, 0, 12),
        choice("aftertouch_assign", detune_at + 2, _AFTERTOUCH_TARGETS[:targets]),
        Parameter("aftertouch_sense", 0x0E),
    )


class Tables(NamedTuple):
    """The parameters of a tone and of a patch, on one model."""

    tone: Sequence[Parameter]
    patch: Sequence[Parameter]


_S50 = Tables(_S50_TONE, (*_patch(0x13, 0x129, 0x12C, 4), Parameter("modulation_depth", 0x12B)))
_S550 = Tables(
    _TONE,
    (
        *_patch(0x0F, 0xEC, 0xEF, 5),
        choice("key_assign", 0xF2, ("Rotary", "Fix")),
        choice("output", 0xF3, (*range(1, 9), "Tone")),
    ),
)


def tables(is_s50: bool) -> Tables:
    return _S50 if is_s50 else _S550


# The machine's settings, from the first byte of the area's.
FUNCTION = (
    _signed("master_tune", 0x00),  # in 1/256 semitone
    choice(
        "voice_mode",
        0x10,
        ("Last note priority", "First note priority", *(f"Fixed {n}" for n in range(1, 23))),
    ),
    choice("controller", 0x73, ("OFF", "Mouse", "RC-100")),
    _switch("exclusive", 0x161),
    Parameter("device_id", 0x162, 0, 15, shown=1),
)
_CHANNELS = (*range(1, 17), "OFF")
_RECEIVED = ("program_change", "bend", "modulation", "hold", "aftertouch", "volume", "bend_range")
# Of part A; each other part's follows a byte later.
PART = (
    choice("midi_channel", 0x11, _CHANNELS),
    # Patches past the 16th are those of a second floppy.
    Parameter("patch_panel_number", 0x19, 0, 31, shown=panel_number),
    Parameter("level", 0x2B),
    choice("receive_channel", 0x120, _CHANNELS),
    *(_switch(f"receive_{what}", 0x128 + 8 * n) for n, what in enumerate(_RECEIVED)),
)
