"""The parameters of a performance: its common block, parts and voice modulator.

The name is bytes 0-15 of the common block.
"""

from romfs.formats.sysex.jp8080.addresses import PATCH_SLOTS
from romfs.formats.sysex.jp8080.patch_table import DELAYS, MULTI_EFFECTS, TRIGGER_DESTINATIONS
from romfs.formats.sysex.rows import CHANNELS, Rows, choices, numbers, series, signed, switches
from romfs.model.sample import note_name

_NUMBERED_BEATS = {
    "PORTA-A": 11, "PORTA-B": 15, "SEQUENCE-A": 7, "SEQUENCE-B": 5, "SEQUENCE-C": 2,
    "SEQUENCE-D": 8, "ECHO": 3, "MUTE": 16, "STRUMMING": 8, "REFRAIN": 2, "PERCUSSION": 4,
}  # fmt: skip
_BEATS = (
    "1/4", "1/6", "1/8", "1/12", "1/16", "1/32",
    *(f"{name}{n + 1}" for name, count in _NUMBERED_BEATS.items() for n in range(count)),
    "WALKING BASS", "HARP", "RANDOM",
)  # fmt: skip
# (3) is a triplet and (.) a dotted note. Delays stop at 1/2, and only the chorus follows LFO1.
_SYNC = (
    "OFF", "1/16", "1/8(3)", "1/16(.)", "1/8", "1/4(3)", "1/8(.)", "1/4", "1/2(3)", "1/4(.)",
    "1/2", "1/1(3)", "1/2(.)", "1/1", "2/1(3)", "1/1(.)", "2/1",
    *(f"{measures} MEASURES" for measures in range(3, 9)), "LFO1",
)  # fmt: skip
_DELAY_SYNC, _LFO_SYNC = _SYNC[:11], _SYNC[:23]
_ALGORITHMS = ("SOLID", "SMOOTH", "WIDE", "FILTER BANK WIDE", "FILTER BANK NARROW")
_ENSEMBLES = ("ENSEMBLE MILD", "ENSEMBLE CLEAN", "ENSEMBLE FAST", *MULTI_EFFECTS[:12])
_MODULATOR_CONTROLS = (
    "ENSEMBLE LEVEL", "DELAY TIME", "DELAY FEEDBACK", "DELAY LEVEL", "VOCAL MIX", "RESONANCE",
    "RELEASE", "PAN", "LEVEL", "NOISE CUTOFF", "NOISE LEVEL", "GATE THRESHOLD", "ROBOT PITCH",
    "ROBOT CONTROL", "ROBOT LEVEL", *(f"CHARACTER {number}" for number in range(1, 13)),
)  # fmt: skip


def _common(voice_assigns: tuple[str, ...]) -> Rows:
    return [
        *choices(16, "key_mode", ("SINGLE", "DUAL", "SPLIT")),
        *numbers(17, "split_point", shown=note_name),
        *choices(18, "panel_select", ("UPPER", "LOWER", "UPPER&LOWER")),
        *numbers(19, "part_detune", 0, 100, -50),
        *choices(20, "output_assign", ("MIX", "PARALLEL")),
        *choices(21, "arpeggio_destination", ("LOWER&UPPER", "LOWER", "UPPER")),
        *choices(22, "voice_assign", voice_assigns),
        *numbers(22, "voice_assign_raw"),
        *switches(23, "arpeggio_switch"),
        *choices(24, "arpeggio_mode", ("UP", "DOWN", "UP&DOWN", "RANDOM", "RPS")),
        *choices(25, "arpeggio_beat_pattern", _BEATS),
        *numbers(26, "arpeggio_range", 0, 3, 1),
        *switches(27, "arpeggio_hold"),
        *numbers(28, "pedal_assign", 0, 45),
        *switches(29, "individual_trigger_switch"),
        *choices(30, "individual_trigger_destination", TRIGGER_DESTINATIONS),
        *choices(31, "individual_trigger_channel", CHANNELS),
        *choices(32, "individual_trigger_note", (*map(note_name, range(128)), "ALL"), size=2),
        *numbers(34, "tempo", 20, 250, size=2),
        *choices(36, "vocal_input_jack", ("REAR", "FRONT")),
    ]


COMMON = _common(("8-2", "7-3", "5-5", "3-7", "2-8", "6-4", "4-6"))
JP_8000_COMMON = _common(("6-2", "5-3", "4-4", "3-5", "2-6"))

PART = (
    *choices(0, "patch_bank", ("IN PERFORMANCE", "USER", "PRESET", "CARD")),
    *choices(1, "patch_number", PATCH_SLOTS),
    *choices(2, "midi_channel", (*CHANNELS, "OFF")),
    *numbers(3, "transpose", 0, 48, -24),
    *choices(4, "delay_sync", _DELAY_SYNC),
    *choices(5, "lfo_sync", _LFO_SYNC),
    *choices(6, "chorus_sync", _SYNC),
    *numbers(7, "patch_group", 0, 63, 1),
)

VOICE_MODULATOR = (
    *switches(0, "switch panel_mode"),
    *choices(2, "algorithm", _ALGORITHMS),
    *choices(3, "delay_type", DELAYS),
    *choices(4, "ensemble_type", _ENSEMBLES),
    *switches(5, "external_to_instrument_send external_to_vocal_send vocal_morph_control"),
    *numbers(8, "vocal_morph_threshold"),
    *signed(9, "vocal_morph_sensitivity"),
    *choices(10, "control_1_assign control_2_assign", _MODULATOR_CONTROLS),
    *numbers(12, series("character_{}", range(1, 13))),
    *numbers(24, "vocal_mix release resonance"),
    *signed(27, "pan"),
    *numbers(28, "level noise_cutoff noise_level gate_threshold"),
    *numbers(32, "robot_pitch robot_control robot_level ensemble_level"),
    *numbers(36, "delay_time delay_feedback delay_level"),
    *choices(39, "ensemble_sync", _LFO_SYNC),
    *choices(40, "delay_sync", _DELAY_SYNC),
)
