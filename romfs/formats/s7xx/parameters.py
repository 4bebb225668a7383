"""Where each parameter of a performance, patch and partial lies in its record."""

from romfs.formats.s7xx.table import ByModel, Table
from romfs.parameters.table import OFF_ON, Parameter, choice


def _signed(key: str, address: int, reach: int = 63) -> Parameter:
    return Parameter(key, address, -reach, reach)


def _key(key: str, address: int) -> Parameter:
    return Parameter(key, address, 21, 108)


def _output(key: str, address: int) -> Parameter:
    # Which number is which jack is not documented.
    return Parameter(key, address, -128, 127)


def _envelope(prefix: str, address: int) -> tuple[Parameter, ...]:
    levels = (Parameter(f"{prefix}_level_{n}", address + n) for n in range(4))
    times = (Parameter(f"{prefix}_time_{n + 1}", address + 4 + n) for n in range(4))
    return (*levels, *times)


_LFO_TARGETS = ("lfo_rate", "lfo_pitch", "lfo_tva", "lfo_tvf")


def _depths(source: str, address: int, targets: tuple[str, ...]) -> tuple[Parameter, ...]:
    return tuple(
        _signed(f"{source}_to_{target}", address + index, 48 if target == "pitch" else 63)
        for index, target in enumerate(targets)
    )


OCTAVE_SHIFT = _signed("octave_shift", 0x18, 2)
PATCH = ByModel(
    common=(
        Parameter("program", 0x10, shown=1),
        Parameter("stereo_mix_level", 0x11),
        _signed("pan", 0x12, 32),
        Parameter("level", 0x13),
        _output("output_6_out", 0x14),
        _output("output_8_out", 0x1D),
        choice("priority", 0x15, OFF_ON),
        _signed("cutoff_offset", 0x16),
        _signed("velocity_sensitivity_offset", 0x17),
        OCTAVE_SHIFT,
        _signed("coarse_tune_semitones", 0x19, 48),
        _signed("fine_tune_cents", 0x1A, 50),
        choice(
            "layer_mix_controller",
            0x1B,
            ("OFF", "BEND", "AFTERTOUCH", "MODULATION", "CONTROLLER"),
            low=-1,
        ),
        _signed("layer_mix_depth", 0x1C),
        Parameter("analog_feel", 0x1E),
        Parameter("bend_up_semitones", 0xE0, 0, 48),
        Parameter("bend_down_semitones", 0xE1, 0, 48),
        *_depths("bend", 0xE2, ("tva", "tvf")),
        *_depths("aftertouch", 0xE4, ("pitch", "tva", "tvf", *_LFO_TARGETS)),
        *_depths("modulation", 0xEB, _LFO_TARGETS),
        Parameter("controller_number", 0xF0, 0, 95),
        *_depths("controller", 0xF1, ("pitch", "tva", "tvf", *_LFO_TARGETS)),
    ),
    s760=(
        _output("output_4_stereo", 0x1F),
        _signed("resonance_offset", 0xEF),
        _signed("attack_offset", 0xF8),
        _signed("release_offset", 0xF9),
        _signed("aftertouch_to_lfo_pan", 0xFA),
        _signed("modulation_to_lfo_pan", 0xFB),
        _signed("controller_to_lfo_pan", 0xFC),
        choice("one_shot", 0xFD, OFF_ON),
    ),
)

KEY_ASSIGN_OFFSET = 0x80
KEY_ASSIGN = choice("assign", 0, ("POLY", "MONO", *(f"EXCLUSIVE {n}" for n in range(1, 17))))

TVF_AND_TVA = slice(0x4B, 0x70)
_LFO_WAVES = ("SINE", "TRIANGLE", "SAW UP", "SAW DOWN", "SQUARE", "RANDOM", "BEND UP", "BEND DOWN")

PARTIAL_MIX = Table(
    Parameter("level", 0x1E),
    _signed("pan", 0x2C, 32),
    _signed("coarse_tune_semitones", 0x2D, 48),
    _signed("fine_tune_cents", 0x2E, 50),
)
PARTIAL = ByModel(
    common=(
        _output("output_8_out", 0x1C),
        _output("output_6_out", 0x1F),
        Parameter("stereo_mix_level", 0x1D),
        *PARTIAL_MIX.rows,
        # Breath control in Roland's manual, a velocity switch on the S-760.
        Parameter("layer_control", 0x2F),
        choice("tvf_mode", 0x4B, ("OFF", "LPF", "BPF", "HPF"), low=-1),
        Parameter("tvf_cutoff", 0x4C),
        Parameter("tvf_resonance", 0x4D),
        Parameter("tvf_velocity_curve", 0x4E, 0, 3),
        _signed("tvf_velocity_curve_ratio", 0x4F),
        _signed("tvf_velocity_to_time", 0x50),
        _signed("tvf_velocity_to_cutoff", 0x51),
        *_envelope("tvf", 0x52),
        _signed("tvf_envelope_to_cutoff", 0x5A),
        _signed("tvf_envelope_to_pitch", 0x5B),
        _key("tvf_key_follow_point", 0x5C),
        _signed("tvf_time_key_follow", 0x5D),
        _signed("tvf_depth_key_follow", 0x5E),
        _signed("tvf_cutoff_key_follow", 0x5F),
        Parameter("tva_velocity_curve", 0x60, 0, 3),
        _signed("tva_velocity_curve_ratio", 0x61),
        _signed("tva_velocity_to_time", 0x62),
        *_envelope("tva", 0x63),
        _key("tva_key_follow_point", 0x6C),
        _signed("tva_time_key_follow", 0x6D),
        _signed("tva_level_key_follow", 0x6F),
        choice("lfo_wave", 0x70, _LFO_WAVES),
        Parameter("lfo_rate", 0x71),
        choice("lfo_key_sync", 0x72, OFF_ON),
        Parameter("lfo_delay", 0x73),
        _signed("lfo_delay_key_follow", 0x74),
        Parameter("lfo_detune", 0x75),
        _signed("lfo_to_pitch", 0x76),
        *_depths("lfo", 0x77, ("tvf", "tva")),
    ),
    s760=(
        _output("output_4_stereo", 0x3C),
        _signed("lfo_to_pan", 0x79),
        *_depths("release_velocity", 0x7A, ("tvf", "tva")),
    ),
)

_MOVING_PANS = {33: "RANDOM", 34: "KEY+", 35: "KEY-", 36: "LFO+", 37: "LFO-", 38: "ALTERNATE"}

# From the start of a layer.
LOW_VELOCITY = Parameter("low_velocity", 7, 1, 126)
HIGH_VELOCITY = Parameter("high_velocity", 9, 2, 127)
LAYER = Table(
    _signed("key_follow_eighths", 2, 16),
    Parameter("level", 3),
    Parameter("pan", 4, -32, 38, _MOVING_PANS),
    _signed("coarse_tune_semitones", 5, 48),
    _signed("fine_tune_cents", 6, 50),
    LOW_VELOCITY,
    Parameter("low_velocity_fade", 8, 0, 125),
    HIGH_VELOCITY,
    Parameter("high_velocity_fade", 10, 0, 125),
)

# A performance is stored by column: add the part, channel or output number to each address.
PART_CHANNELS_OFFSET = 0x30
PART_LEVELS_OFFSET = 0x40
_PART_OUTPUTS = ("PATCH", *"ABCD", *range(1, 9))
PART = ByModel(
    common=(
        _key("low_key", 0x60),
        _key("high_key", 0x80),
        Parameter("low_key_fade", 0xA0),
        Parameter("high_key_fade", 0xC0),
    ),
    s760=(choice("output", 0x1A0, _PART_OUTPUTS, low=-1), _signed("pan", 0x1C0, 32)),
)
VELOCITY_CURVE = Parameter("velocity_curve", 0xF0, 0, 7)
EQUALIZERS = 8
EQUALIZER = Table(
    _signed("high_gain", 0x180, 12),
    _signed("high_frequency", 0x188, 127),
    _signed("low_gain", 0x190, 12),
    _signed("low_frequency", 0x198, 127),
)

# Bit sets, by the address of their lowest byte: one bit per channel, or per part.
CHANNEL_SWITCHES = {
    "program_change": 0xE0,
    "bend": 0xE2,
    "modulation": 0xE4,
    "hold": 0xE6,
    "bend_range": 0xE8,
    "volume": 0xEA,
    "aftertouch": 0xEC,
    "polyphonic_aftertouch": 0xEE,
}
S760_CHANNEL_SWITCHES = {"pan_switch": 0x1E0, "part_mode": 0x1E2}
S760_PART_SWITCHES = {"solo": 0x1E4, "mute": 0x1E8}


def channel_bits(performance: bytes, address: int) -> int:
    """Return a switch of a performance, as one bit for each MIDI channel."""
    return int.from_bytes(performance[address : address + 2], "little")


def part_bits(performance: bytes, address: int) -> int:
    """Return a switch of a performance, as one bit for each part.

    All ones are padding, which would otherwise solo and mute every part.
    """
    bits = int.from_bytes(performance[address : address + 4], "little")
    return 0 if bits == 0xFFFFFFFF else bits
