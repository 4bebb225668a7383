"""Performances and system settings. A performance's name is common bytes 0-11."""

from romfs.formats.sysex.rows import CHANNELS, Rows, choices, numbers, series, signed, switches
from romfs.formats.sysex.xv.labels import (
    ONE_TO_FOUR,
    OUTPUTS,
    SOURCES,
    ZERO_IS_OFF,
    depths,
    scale_tune,
    tempo,
    tuning,
)
from romfs.model.sample import note_name

_OR_PATCH = ("OFF", "ON", "PATCH")
_BYPASS_ON = ("BYPASS", "ON")
_SOUND_MODES = ("PERFORM", "PATCH", "GM1", "GM2", "GS")
_RECEIVED = (
    "program_change", "bank_select", "bender", "poly_pressure", "channel_pressure", "modulation",
    "volume", "pan", "expression", "hold",
)  # fmt: skip
_EFFECTS = ("mfx", "mfx_2", "mfx_3", "chorus", "reverb")


def _selection(address: int, prefix: str = "") -> Rows:
    return [
        *numbers(address, f"{prefix}bank_msb {prefix}bank_lsb"),
        *numbers(address + 2, f"{prefix}program", shown=1),
    ]


def _master(address: int) -> Rows:
    return [
        *numbers(address, "master_tune", 24, 2024, lambda raw: (raw - 1024) / 10, size=4),
        *signed(address + 4, "master_key_shift", 24),
        *numbers(address + 5, "master_level"),
        *switches(address + 6, "scale_tune_switch patch_remain"),
        *choices(address + 8, "mix_parallel", ("MIX", "PARALLEL")),
    ]


def _equalizer_band(address: int, eq: str) -> Rows:
    return [
        *choices(address, f"{eq}_low_frequency", (200, 400)),
        *numbers(address + 1, f"{eq}_low_gain", 0, 30, -15),
        *choices(address + 2, f"{eq}_high_frequency", (2000, 4000, 8000)),
        *numbers(address + 3, f"{eq}_high_gain", 0, 30, -15),
    ]


PERFORMANCE_COMMON = (
    *numbers(12, "solo_part", 0, 32, ZERO_IS_OFF),
    *choices(13, "mfx_control_channel", (*CHANNELS, "OFF")),
    *switches(14, "mfx_control_midi_1 mfx_control_midi_2"),
    *numbers(16, series("voice_reserve_{}", range(1, 33)), 0, 64, {64: "FULL"}),
    *numbers(48, series("{}_source", _EFFECTS), 0, 32, {0: "PERFORM"}),
)

CHANNEL = (
    *switches(0, series("receive_{}", _RECEIVED)),
    *switches(10, "phase_lock"),
    *numbers(11, "velocity_curve", 0, 4, ZERO_IS_OFF),
)

# From byte 33 on, only the XV-5050.
PART = (
    *choices(0, "receive_channel", CHANNELS),
    *switches(1, "receive_switch receive_midi_1 receive_midi_2"),
    *_selection(4),
    *numbers(7, "level"),
    *signed(8, "pan"),
    *tuning(9),
    *choices(11, "mono_poly", ("MONO", "POLY", "PATCH")),
    *choices(12, "legato_switch", _OR_PATCH),
    *numbers(13, "bend_range", 0, 25, {25: "PATCH"}),
    *choices(14, "portamento_switch", _OR_PATCH),
    *numbers(15, "portamento_time", 0, 128, {128: "PATCH"}, size=2),
    *signed(17, "cutoff_offset resonance_offset attack_offset release_offset"),
    *signed(21, "octave_shift", 3),
    *depths(22, "velocity_offset"),
    *numbers(23, "key_lower key_upper", shown=note_name),
    *numbers(25, "key_fade_lower key_fade_upper"),
    *choices(27, "mute", ("OFF", "MUTE")),
    *numbers(28, "dry_send chorus_send reverb_send"),
    *choices(31, "output_assign", (*OUTPUTS, "PATCH")),
    *choices(32, "mfx_select", ("MFX 1", "MFX 2", "MFX 3")),
    *signed(33, "decay_offset vibrato_rate vibrato_depth vibrato_delay"),
    *scale_tune(37),
)

_SYSTEM_CONTROLS = (
    *choices(24, series("system_control_{}_source", ONE_TO_FOUR), SOURCES[:98]),
    *switches(28, "receive_program_change receive_bank_select"),
)

SYSTEM_COMMON = (
    *choices(0, "sound_mode", _SOUND_MODES),
    *_master(1),
    *choices(10, "mfx_switch", _BYPASS_ON),
    *switches(11, "chorus_switch reverb_switch"),
    *choices(13, "performance_control_channel", (*CHANNELS, "OFF")),
    *_selection(14, "performance_"),
    *choices(17, "patch_receive_channel", CHANNELS),
    *_selection(18, "patch_"),
    *choices(21, "clock_source", ("INT", "MIDI")),
    *tempo(22),
    *_SYSTEM_CONTROLS,
)

LATER_SYSTEM_COMMON = (
    *_master(0),
    *choices(9, "performance_control_channel", (*CHANNELS, "OFF")),
    *choices(11, "patch_receive_channel", CHANNELS),
    *scale_tune(12),
    *_SYSTEM_CONTROLS,
    *choices(30, "clock_source", ("INT", "MIDI", "USB")),
    *tempo(31),
)

EQUALIZER = (
    *choices(0, "switch", _BYPASS_ON),
    *(row for index in range(8) for row in _equalizer_band(1 + 4 * index, f"eq{index + 1}")),
)

SCALE_TUNE = scale_tune(0)

SETUP = (
    *choices(0, "sound_mode", _SOUND_MODES),
    *_selection(4, "performance_"),
    *_selection(7, "patch_"),
)
