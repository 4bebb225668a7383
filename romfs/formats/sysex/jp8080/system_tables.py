"""The parameters of the system blocks."""

from romfs.formats.sysex.jp8080.addresses import MOTION_SLOTS, PATTERN_SLOTS, PERFORMANCE_SLOTS
from romfs.formats.sysex.jp8080.patch_table import MORPH_TARGETS
from romfs.formats.sysex.rows import CHANNELS, Rows, choices, numbers, series, switches

_METRONOME = (
    "BEEP 4", "BEEP 3", "BEEP 2", "BEEP 1", "OFF", "CLICK 1", "CLICK 2", "CLICK 3", "CLICK 4",
)  # fmt: skip
_QUANTIZE = ("OFF", "1/16(3)", "1/16", "1/8(3)", "1/8", "1/4(3)", "1/4")
_CONTROLLERS = tuple({0: "OFF", 32: "AFTERTOUCH"}.get(raw, f"CC{raw:02}") for raw in range(96))


def _tuning_hz(raw: int) -> float:
    return round(440 * 2 ** ((raw - 50) / 1200), 1)


def _settings(midi_sync: tuple[str, ...]) -> Rows:
    return [
        *numbers(0, "performance_bank", 1, 3, ("USER", "PRESET", "CARD")),
        *choices(1, "performance_number", PERFORMANCE_SLOTS),
        *choices(2, "performance_control_channel", (*CHANNELS, "OFF")),
        *choices(3, "power_up_mode", ("FIRST PERFORMANCE", "LAST-SET")),
        *choices(4, "midi_sync", midi_sync),
        *switches(5, "local_switch"),
        *choices(6, "tx_rx_edit_mode", ("MODE1", "MODE2")),
        *switches(7, "tx_rx_edit_switch"),
        *choices(8, "tx_rx_program_change", ("OFF", "PC", "BANK SEL + PC")),
        *choices(9, "remote_control_channel", (*CHANNELS, "ALL", "OFF")),
        *numbers(10, "master_tune", 0, 100, _tuning_hz),
        *choices(11, "pattern_trigger_quantize", ("OFF", "BEAT", "MEASURE")),
        *switches(12, "motion_restart"),
        *choices(13, "motion_set", ("A", "B")),
        *choices(14, "gate_time_ratio", ("REAL", "STACCATO", "33%", "50%", "66%", "100%")),
        *choices(15, "input_quantize", _QUANTIZE),
        *choices(16, "pattern_metronome motion_metronome", _METRONOME),
        *numbers(18, "factory_preset_menu bulk_dump_menu"),
        *numbers(20, "keyboard_shift", 0, 4, -2),
        *switches(21, "ribbon_relative ribbon_hold"),
        *numbers(23, "performance_group", 0, 63, 1),
        *choices(24, "remote_keyboard_channel", (*CHANNELS, "ALL")),
    ]


SETTINGS = _settings(("OFF", "MIDI IN", "REMOTE KBD IN"))
JP_8000_SETTINGS = _settings(("OFF", "ON"))
PATTERN_SETUP = numbers(0, series("pattern_{}_measures", PATTERN_SLOTS), 1, 4)
MOTION_SETUP = numbers(
    0, series("motion_{}_measures", MOTION_SLOTS).lower(), 0, 8, {0: "PLAY ONCE"}
)
CONTROLLERS = (
    *choices(0, " ".join(MORPH_TARGETS), (*_CONTROLLERS, "SYSEX")),
    *choices(40, "morph_control_up morph_control_down", _CONTROLLERS),
)
