"""The parameters of a patch.

A patch has 248 bytes, of which the JP-8000 has the first 239. The name is bytes 0-15.
"""

from operator import neg

from romfs.formats.sysex.rows import Rows, choices, numbers, series, signed, switches
from romfs.parameters.table import Parameter

MULTI_EFFECTS = (
    "SUPER CHORUS SLW", "SUPER CHORUS MID", "SUPER CHORUS FST", "SUPER CHORUS CLR",
    "FLANGER SLOW", "FLANGER DEEP", "FLANGER FAST", "DEEP PHASING SLW", "JET PHASING",
    "TWISTING", "FREEZE PHASE 1", "FREEZE PHASE 2", "DISTORTION",
)  # fmt: skip
DELAYS = ("PANNING L->R", "PANNING R->L", "PANNING SHORT", "MONO SHORT", "MONO LONG")
TRIGGER_DESTINATIONS = ("FILTER", "AMP", "FILTER&AMP")
_OSC1_WAVEFORMS = ("SUPER SAW", "TRIANGLE MOD", "NOISE", "FEEDBACK OSC", "SQR (PWM)", "SAW", "TRI")
# Roland's manual has SAW and TRI in both orders. This is the one that the firmware shows.
_OSC2_WAVEFORMS = ("SQR (PWM)", "SAW", "TRI", "NOISE")
_STAGES = ("attack", "decay", "sustain", "release")

# What the ribbon and velocity can move, in the order of their depths.
MORPH_TARGETS = (
    "lfo1_rate", "lfo1_fade", "lfo2_rate", "cross_modulation_depth", "oscillator_balance",
    "osc_lfo1_depth", "pitch_lfo2_depth", "pitch_envelope_depth", "pitch_envelope_attack",
    "pitch_envelope_decay", "osc1_control_1", "osc1_control_2", "osc2_range", "osc2_fine_wide",
    "osc2_control_1", "osc2_control_2", "cutoff_frequency", "resonance", "cutoff_key_follow",
    "filter_lfo1_depth", "filter_lfo2_depth", "filter_envelope_depth", "filter_envelope_attack",
    "filter_envelope_decay", "filter_envelope_sustain", "filter_envelope_release", "amp_level",
    "amp_lfo1_depth", "amp_lfo2_depth", "amp_envelope_attack", "amp_envelope_decay",
    "amp_envelope_sustain", "amp_envelope_release", "tone_control_bass", "tone_control_treble",
    "multi_effects_level", "delay_time", "delay_feedback", "delay_level", "portamento_time",
)  # fmt: skip
# The instrument sends these bytes to say what its panel is doing, and ignores them on receipt.
STATUS_FLAGS = slice(236, 239)


def _depths(address: int, source: str, targets: tuple[str, ...]) -> Rows:
    """Return the rows that say how far the ribbon or velocity (`source`) moves each target."""
    rows = []
    for index, target in enumerate(targets):
        reach = {"osc2_range": 50, "osc2_fine_wide": 100}.get(target, 127)
        at = address + 2 * index
        rows.append(Parameter(f"{source}_{target}", at, 127 - reach, 127 + reach, -127, size=2))
    return rows


PATCH = (
    *choices(16, "lfo1_waveform", ("TRI", "SAW", "SQR", "S/H")),
    *numbers(17, "lfo1_rate lfo1_fade lfo2_rate"),
    *choices(20, "lfo2_depth_select", ("PITCH", "FILTER", "AMP")),
    *switches(21, "ring_modulator"),
    *numbers(22, "cross_modulation_depth"),
    *signed(23, "oscillator_balance"),
    *choices(24, "lfo1_envelope_destination", ("OSC1+2", "OSC2", "X-MOD DEPTH")),
    *signed(25, "osc_lfo1_depth pitch_lfo2_depth pitch_envelope_depth"),
    *numbers(28, "pitch_envelope_attack pitch_envelope_decay"),
    *choices(30, "osc1_waveform", _OSC1_WAVEFORMS),
    *numbers(31, "osc1_control_1 osc1_control_2"),
    *choices(33, "osc2_waveform", _OSC2_WAVEFORMS),
    *numbers(33, "osc2_waveform_raw"),
    *switches(34, "osc2_sync"),
    *choices(35, "osc2_range", ("-WIDE", *range(-24, 25), "+WIDE")),
    *numbers(36, "osc2_fine_wide", 0, 100, -50),
    *numbers(37, "osc2_control_1 osc2_control_2"),
    *choices(39, "filter_type", ("HPF", "BPF", "LPF")),
    *choices(40, "cutoff_slope", ("-12 dB/oct", "-24 dB/oct")),
    *numbers(41, "cutoff_frequency resonance"),
    *signed(43, "cutoff_key_follow filter_lfo1_depth filter_lfo2_depth filter_envelope_depth"),
    *numbers(47, series("filter_envelope_{}", _STAGES)),
    *numbers(51, "amp_level"),
    *signed(52, "amp_lfo1_depth amp_lfo2_depth"),
    *numbers(54, series("amp_envelope_{}", _STAGES)),
    *choices(58, "pan_mode", ("OFF", "AUTO", "MANUAL")),
    *signed(59, "tone_control_bass tone_control_treble"),
    *choices(61, "multi_effects_type", MULTI_EFFECTS),
    *numbers(62, "multi_effects_level"),
    *choices(63, "delay_type", DELAYS),
    *numbers(64, "delay_time delay_feedback delay_level"),
    *numbers(67, "bend_up", 0, 24),
    *numbers(68, "bend_down", 0, 24, neg),
    *switches(69, "portamento_switch"),
    *numbers(70, "portamento_time"),
    *switches(71, "mono legato"),
    *numbers(73, "oscillator_shift", 0, 4, -2),
    *_depths(74, "control", MORPH_TARGETS[:-1]),
    *switches(152, "morph_bend_assign"),
    *_depths(153, "control", MORPH_TARGETS[-1:]),
    *switches(155, "velocity_switch"),
    *_depths(156, "velocity", MORPH_TARGETS),
    *switches(236, "bender_active velocity_assign_active control_assign_active"),
    *choices(239, "solo_envelope_type", ("STANDARD", "ANALOG")),
    *numbers(240, "reserved"),
    *switches(241, "osc2_external_input voice_modulator_send unison_switch"),
    *numbers(244, "unison_detune", 0, 50),
    *choices(245, "patch_gain", ("0 dB", "+6 dB", "+12 dB")),
    *switches(246, "external_trigger_switch"),
    *choices(247, "external_trigger_destination", TRIGGER_DESTINATIONS),
)
