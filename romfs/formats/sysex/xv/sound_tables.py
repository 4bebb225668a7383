"""Patches and rhythm sets. A name is the first 12 bytes of a common block or a rhythm key.

The keys are those of the JV tables wherever the parameter is the same.
"""

from operator import neg

from romfs.formats.sysex.rows import Rows, choices, numbers, series, signed, switches
from romfs.formats.sysex.xv.labels import (
    NOTE_LENGTHS,
    ONE_TO_FOUR,
    OUTPUTS,
    SOURCES,
    ZERO_IS_OFF,
    depths,
    key_follow,
    sends,
    tempo,
    tuning,
)
from romfs.jv.tables.jv1080 import CATEGORIES, RANDOM_CENTS
from romfs.jv.tables.labels import LFO_OFFSETS
from romfs.model.sample import note_name

WAVE_GROUPS = ("INT", "SR-JV80", "SRX", "SAMPLE")
_CATEGORY_CODES = (
    "---", "PNO", "EP", "KEY", "BEL", "MLT", "ORG", "ACD", "HRM", "AGT", "EGT", "DGT", "BS", "SBS",
    "STR", "ORC", "HIT", "WND", "FLT", "BRS", "SBR", "SAX", "HLD", "SLD", "TEK", "PLS", "FX", "SYN",
    "BPD", "SPD", "VOX", "PLK", "ETH", "FRT", "PRC", "SFX", "BTS", "DRM", "CMB",
)  # fmt: skip
_DESTINATIONS = (
    "OFF", "PITCH", "CUTOFF", "RESONANCE", "LEVEL", "PAN", "DRY", "CHORUS", "REVERB",
    "PITCH-LFO1", "PITCH-LFO2", "TVF-LFO1", "TVF-LFO2", "TVA-LFO1", "TVA-LFO2", "PAN-LFO1",
    "PAN-LFO2", "LFO1-RATE", "LFO2-RATE", "PITCH-ATTACK", "PITCH-DECAY", "PITCH-RELEASE",
    "TVF-ATTACK", "TVF-DECAY", "TVF-RELEASE", "TVA-ATTACK", "TVA-DECAY", "TVA-RELEASE", "TMT",
    "FXM", "MFX1", "MFX2", "MFX3", "MFX4",
)  # fmt: skip
_LFO_FORMS = (
    "SIN", "TRI", "SAW-UP", "SAW-DW", "SQR", "RND", "BEND-UP", "BEND-DW", "TRP", "S&H", "CHS",
)  # fmt: skip
_TIMES = (*range(128), *NOTE_LENGTHS)
_FILTERS = ("OFF", "LPF", "BPF", "HPF", "PKG", "LPF2", "LPF3")
_CURVES = ("FIXED", *range(1, 8))
_BOOSTERS_DB = (0, 6, 12, 18)
_VELOCITY_CONTROL = ("OFF", "ON", "RANDOM")
_REVERSIBLE = ("OFF", "ON", "REVERSE")
_ENVELOPE_MODES = ("NO-SUS", "SUSTAIN")
_PAN_MODES = ("CONTINUOUS", "KEY-ON")
_ASSIGN_TYPES = ("MULTI", "SINGLE")


def _matrix_control(address: int, number: int) -> Rows:
    rows = choices(address, f"matrix{number}_source", SOURCES)
    for slot in ONE_TO_FOUR:
        rows += choices(address + 2 * slot - 1, f"matrix{number}_dest_{slot}", _DESTINATIONS)
        rows += depths(address + 2 * slot, f"matrix{number}_sense_{slot}")
    return rows


def _wave(address: int) -> Rows:
    return [
        *choices(address, "wave_group", WAVE_GROUPS),
        *numbers(address + 1, "wave_group_id", 0, 16384, size=4),
        *numbers(address + 5, "wave_number wave_number_right", 0, 16384, ZERO_IS_OFF, size=4),
        *choices(address + 13, "wave_gain", (-6, 0, 6, 12)),
        *switches(address + 14, "fxm_switch"),
        *numbers(address + 15, "fxm_color", 0, 3, 1),
        *numbers(address + 16, "fxm_depth", 0, 16),
        *switches(address + 17, "wave_tempo_sync"),
    ]


def _velocity_senses(address: int, envelope: str) -> Rows:
    return depths(address, f"{envelope}_velocity {envelope}_velocity_t1 {envelope}_velocity_t4")


def _times(address: int, envelope: str) -> Rows:
    return numbers(address, series(f"{envelope}_time_{{}}", ONE_TO_FOUR))


def _resonance_and_envelope_depth(address: int) -> Rows:
    return [
        *choices(address, "cutoff_velocity_curve", _CURVES),
        *depths(address + 1, "cutoff_velocity"),
        *numbers(address + 2, "resonance"),
        *depths(address + 3, "resonance_velocity fenv_depth"),
        *choices(address + 5, "fenv_velocity_curve", _CURVES),
        *_velocity_senses(address + 6, "fenv"),
    ]


def _velocity_range(address: int) -> Rows:
    return [
        *numbers(address, "velocity_lower velocity_upper", 1, 127),
        *numbers(address + 2, "velocity_fade_lower velocity_fade_upper"),
    ]


def _lfo(address: int, lfo: str) -> Rows:
    return [
        *choices(address, f"{lfo}_form", _LFO_FORMS),
        *choices(address + 1, f"{lfo}_rate", _TIMES, size=2),
        *choices(address + 3, f"{lfo}_offset", LFO_OFFSETS),
        *numbers(address + 4, f"{lfo}_rate_detune {lfo}_delay"),
        *key_follow(address + 6, f"{lfo}_delay_keyfollow"),
        *choices(address + 7, f"{lfo}_fade_mode", ("ON-IN", "ON-OUT", "OFF-IN", "OFF-OUT")),
        *numbers(address + 8, f"{lfo}_fade_time"),
        *switches(address + 9, f"{lfo}_key_trigger"),
        *depths(address + 10, series(f"{lfo}_{{}}_depth", ("pitch", "tvf", "tva", "pan"))),
    ]


PATCH_COMMON = (
    *choices(12, "category", CATEGORIES),
    *numbers(12, "category_code", shown=dict(enumerate(_CATEGORY_CODES))),
    *choices(13, "tone_type", ("4TONES", "MULTI-PARTIAL")),
    *numbers(14, "level"),
    *signed(15, "pan"),
    *choices(16, "voice_priority", ("LAST", "LOUDEST")),
    *tuning(17),
    *signed(19, "octave_shift", 3),
    *numbers(20, "stretch_tune", 0, 3, ZERO_IS_OFF),
    *numbers(21, "analog_feel"),
    *choices(22, "mono_poly", ("MONO", "POLY")),
    *switches(23, "legato_switch legato_retrigger portamento_switch"),
    *choices(26, "portamento_mode", ("NORMAL", "LEGATO")),
    *choices(27, "portamento_type", ("RATE", "TIME")),
    *choices(28, "portamento_start", ("PITCH", "NOTE")),
    *numbers(29, "portamento_time"),
    *choices(30, "clock_source", ("PATCH", "SYSTEM")),
    *tempo(31),
    *switches(33, "one_shot_mode"),
    *depths(34, "cutoff_offset resonance_offset attack_offset release_offset velocity_offset"),
    *choices(39, "output_assign", (*OUTPUTS, "TONE")),
    *switches(40, "tmt_control_switch"),
    *numbers(41, "bend_up", 0, 48),
    *numbers(42, "bend_down", 0, 48, neg),
    *(row for number in ONE_TO_FOUR for row in _matrix_control(34 + 9 * number, number)),
)

TONE_MIX = (
    *numbers(0, "structure_12", 0, 9, 1),
    *choices(1, "booster_12", _BOOSTERS_DB),
    *numbers(2, "structure_34", 0, 9, 1),
    *choices(3, "booster_34", _BOOSTERS_DB),
    *choices(4, "velocity_control", _VELOCITY_CONTROL),
)
# The rest of the tone mix block, for each tone. The JSON shows these with their tone.
TONE_RANGES = tuple(
    (
        *switches(address, "tone_switch"),
        *numbers(address + 1, "key_lower key_upper", shown=note_name),
        *numbers(address + 3, "key_fade_lower key_fade_upper"),
        *_velocity_range(address + 5),
    )
    for address in (5, 14, 23, 32)
)

TONE = (
    *numbers(0, "level"),
    *tuning(1),
    *choices(3, "random_pitch", RANDOM_CENTS),
    *signed(4, "pan"),
    *key_follow(5, "pan_keyfollow"),
    *numbers(6, "random_pan", 0, 63),
    *depths(7, "alternate_pan"),
    *choices(8, "envelope_mode", _ENVELOPE_MODES),
    *choices(9, "delay_mode", ("NORMAL", "HOLD", "KEY-OFF-NORMAL", "KEY-OFF-DECAY")),
    *choices(10, "delay_time", _TIMES, size=2),
    *sends(12),
    *switches(18, "bender_switch expression_switch hold_switch"),
    *choices(21, "pan_control", _PAN_MODES),
    *switches(22, "redamper_switch"),
    *choices(23, series("matrix1_switch_{}", ONE_TO_FOUR), _REVERSIBLE),
    *choices(27, series("matrix2_switch_{}", ONE_TO_FOUR), _REVERSIBLE),
    *choices(31, series("matrix3_switch_{}", ONE_TO_FOUR), _REVERSIBLE),
    *choices(35, series("matrix4_switch_{}", ONE_TO_FOUR), _REVERSIBLE),
    *_wave(39),
    *key_follow(57, "pitch_keyfollow", 200),
    *signed(58, "penv_depth", 12),
    *_velocity_senses(59, "penv"),
    *key_follow(62, "penv_time_keyfollow"),
    *_times(63, "penv"),
    *depths(67, series("penv_level_{}", range(5))),
    *choices(72, "filter_mode", _FILTERS),
    *numbers(73, "cutoff"),
    *key_follow(74, "cutoff_keyfollow", 200),
    *_resonance_and_envelope_depth(75),
    *key_follow(84, "fenv_time_keyfollow"),
    *_times(85, "fenv"),
    *numbers(89, series("fenv_level_{}", range(5))),
    *key_follow(94, "bias_level"),
    *numbers(95, "bias_point", shown=note_name),
    *choices(96, "bias_direction", ("LOWER", "UPPER", "LOWER&UPPER", "ALL")),
    *choices(97, "aenv_velocity_curve", _CURVES),
    *_velocity_senses(98, "aenv"),
    *key_follow(101, "aenv_time_keyfollow"),
    *_times(102, "aenv"),
    *numbers(106, series("aenv_level_{}", range(1, 4))),
    *_lfo(109, "lfo1"),
    *_lfo(123, "lfo2"),
)

SPLIT_KEY = (
    *numbers(0, "partial_number", 0, 4096, ZERO_IS_OFF, size=4),
    *choices(4, "assign_type", _ASSIGN_TYPES),
    *numbers(5, "mute_group", 0, 31, ZERO_IS_OFF),
    *sends(6),
)

RHYTHM_COMMON = (
    *numbers(12, "level"),
    *choices(13, "clock_source", ("RHYTHM", "SYSTEM")),
    *tempo(14),
    *switches(16, "one_shot_mode"),
    *choices(17, "output_assign", (*OUTPUTS, "TONE")),
)

RHYTHM_KEY = (
    *choices(12, "assign_type", _ASSIGN_TYPES),
    *numbers(13, "mute_group", 0, 31, ZERO_IS_OFF),
    *numbers(14, "level"),
    *numbers(15, "source_key", shown=note_name),
    *signed(16, "fine_tune", 50),
    *choices(17, "random_pitch", RANDOM_CENTS),
    *signed(18, "pan"),
    *numbers(19, "random_pan", 0, 63),
    *depths(20, "alternate_pan"),
    *choices(21, "envelope_mode", _ENVELOPE_MODES),
    *sends(22),
    *numbers(28, "bend_range", 0, 48),
    *switches(29, "expression_switch hold_switch"),
    *choices(31, "pan_control", _PAN_MODES),
    *choices(32, "velocity_control", _VELOCITY_CONTROL),
    *signed(149, "penv_depth", 12),
    *_velocity_senses(150, "penv"),
    *_times(153, "penv"),
    *depths(157, series("penv_level_{}", range(5))),
    *choices(162, "filter_mode", _FILTERS),
    *numbers(163, "cutoff"),
    *_resonance_and_envelope_depth(164),
    *_times(173, "fenv"),
    *numbers(177, series("fenv_level_{}", range(5))),
    *choices(182, "aenv_velocity_curve", _CURVES),
    *_velocity_senses(183, "aenv"),
    *_times(186, "aenv"),
    *numbers(190, series("aenv_level_{}", range(1, 4))),
)
# Bytes 33-148 of a rhythm key.
RHYTHM_WAVES = tuple(
    (
        *switches(address, "wave_switch"),
        *_wave(address + 1),
        *tuning(address + 19),
        *signed(address + 21, "pan"),
        *switches(address + 22, "random_pan_switch"),
        *choices(address + 23, "alternate_pan_switch", _REVERSIBLE),
        *numbers(address + 24, "level"),
        *_velocity_range(address + 25),
    )
    for address in (33, 62, 91, 120)
)
