"""One note of one part: two oscillators, the filter and the amplifier."""

import math
from typing import cast

import numpy as np

from romfs.formats.sysex.jp8080.preview import laws, modulation
from romfs.formats.sysex.jp8080.preview.filters import Filter, Output
from romfs.formats.sysex.jp8080.preview.parts import Part, Settings, heard_oscillators
from romfs.formats.sysex.jp8080.preview.phrase import Note
from romfs.formats.sysex.jp8080.preview.signals import (
    STEPS_A_SECOND,
    Audio,
    Control,
    fraction,
    modulated_phase,
    phase,
    single,
    smooth,
)
from romfs.formats.sysex.jp8080.preview.waveforms import LEVELS, Oscillator

_RELEASE_TIME_CONSTANTS = 9  # by when a note has fallen 78 dB
_CUT_FADE_SECONDS = 0.004
_HIGHEST_PITCH_HZ = 20000
_HIGHEST_CUTOFF_STEPS = {"LPF": 120, "BPF": 118, "HPF": 118}
_PATCH_GAINS = {"+6 dB": 2, "+12 dB": 4}
_NOT_CROSS_MODULATED = ("SUPER SAW", "NOISE", "FEEDBACK OSC")
_SYNCED_CROSS_MODULATION = 0.623


class Voice:
    """A note from its start until it has died away, or for `max_seconds` if that is sooner."""

    def __init__(
        self, part: Part, note: Note, max_seconds: float, random: np.random.Generator
    ) -> None:
        self._part, self._patch, self._note, self._random = part, part.patch, note, random
        release = self._patch["amp_envelope_release"]
        ringing = _RELEASE_TIME_CONSTANTS * laws.time_constant_seconds(release)
        natural = note.seconds + laws.stage_delay_seconds(release) + ringing
        length = min(natural, note.cut_seconds, max_seconds)
        self._seconds: Control = np.arange(math.ceil(length * STEPS_A_SECOND)) / STEPS_A_SECOND
        fade = modulation.rise(self._seconds, self._patch["lfo1_fade"])
        self._lfo = fade * modulation.lfo(part, note.start_seconds + self._seconds)
        self._key = note.key + part.settings["transpose"] + 12 * self._patch["oscillator_shift"]

    def play(self, detune_cents: float) -> Audio:
        return self._filtered(self._oscillators(detune_cents)) * smooth(self._gain())

    def _oscillators(self, detune_cents: float) -> Audio:
        patch = self._patch
        destination = patch.label("lfo1_envelope_destination")
        lfo_cents = laws.depth_cents(patch["osc_lfo1_depth"]) * self._lfo
        envelope_cents = laws.depth_cents(patch["pitch_envelope_depth"]) * modulation.attack_decay(
            self._seconds, patch["pitch_envelope_attack"], patch["pitch_envelope_decay"]
        )
        bend = (lfo_cents + 2 * envelope_cents) / 100
        key = self._gliding_key() + detune_cents / 100
        first = self._oscillator("osc1", key + bend * (destination == "OSC1+2"))
        second = self._oscillator(
            "osc2", key + _osc2_semitones(patch) + bend * (destination != "X-MOD DEPTH")
        )
        cross_depth = np.full_like(self._seconds, patch["cross_modulation_depth"])
        if destination == "X-MOD DEPTH":
            cross_depth = np.clip(cross_depth + lfo_cents / 16.25 + envelope_cents / 18, 0, 127)
        return self._combined(first, second, cross_depth)

    def _combined(self, first: Oscillator, second: Oscillator, cross_depth: Control) -> Audio:
        """Return the two oscillators after sync, cross modulation, ring modulation and balance."""
        patch = self._patch
        first_phase, is_synced = self._random.random(), patch.is_on("osc2_sync")
        position = phase(first.hz, first_phase)
        is_first_heard, is_second_heard = heard_oscillators(patch)
        if patch.is_on("osc2_external_input") or not is_second_heard:
            osc2 = np.zeros_like(position)
        elif is_synced:
            osc2 = second.play(fraction(position * single(second.hz / first.hz)))
        else:
            osc2 = second.play(phase(second.hz, self._random.random()))
        if cross_depth.any() and first.waveform not in _NOT_CROSS_MODULATED:
            hz_a_step = laws.CROSS_MODULATION_HZ[second.waveform] / LEVELS.get(second.waveform, 1)
            if is_synced and second.waveform != "SQR (PWM)":
                hz_a_step *= _SYNCED_CROSS_MODULATION
            swing_hz = single(hz_a_step * cross_depth) * osc2
            position = modulated_phase(single(first.hz) + swing_hz, first_phase)
        osc1 = first.play(position) if is_first_heard else np.zeros_like(position)
        if patch.is_on("ring_modulator"):
            osc2 = osc1 * osc2
        angle = (patch["oscillator_balance"] + 64) / 127 * math.pi / 2
        return np.float32(math.cos(angle)) * osc1 + np.float32(math.sin(angle)) * osc2

    def _oscillator(self, name: str, key: Control) -> Oscillator:
        patch = self._patch
        hz = np.minimum(440 * np.exp2((key - 69) / 12), _HIGHEST_PITCH_HZ)
        controls = patch[f"{name}_control_1"], patch[f"{name}_control_2"]
        return Oscillator(patch.label(f"{name}_waveform"), hz, *controls, self._lfo, self._random)

    def _gliding_key(self) -> Control:
        """Return the key with portamento. Under legato, only overlapping notes would glide."""
        patch, note = self._patch, self._note
        is_legato = patch.is_on("mono") and patch.is_on("legato")
        if note.previous_key is None or is_legato or not patch.is_on("portamento_switch"):
            return np.full_like(self._seconds, self._key)
        left = np.maximum(1 - self._seconds / laws.portamento_seconds(patch["portamento_time"]), 0)
        return self._key + (note.previous_key - note.key) * left

    def _filtered(self, audio: Audio) -> Audio:
        patch = self._patch
        output, follow = cast(Output, patch.label("filter_type")), patch["cutoff_key_follow"]
        envelope = self._envelope("filter", patch["filter_envelope_sustain"] / 127)
        sweep = laws.depth_share(patch["filter_envelope_depth"]) * envelope
        sweep += laws.depth_share(patch["filter_lfo1_depth"]) / 2 * self._lfo
        steps = patch["cutoff_frequency"] + laws.FILTER_ENVELOPE_STEPS * sweep
        steps += (self._key - 60) * follow / (32 if follow > 0 else 64)
        cutoff_hz = 549 * np.exp2((np.clip(steps, 0, _HIGHEST_CUTOFF_STEPS[output]) - 64) / 12)
        damping = laws.damping(patch["resonance"])
        section = Filter(cutoff_hz, damping)
        audio = section.apply(audio, output)
        if patch.label("cutoff_slope") == "-24 dB/oct":
            return section.apply(audio, output) * np.float32(damping)
        return audio * np.float32(damping**0.1)

    def _gain(self) -> Control:
        patch = self._patch
        level = laws.level_gain(patch["amp_level"]) * _PATCH_GAINS.get(patch.label("patch_gain"), 1)
        gain = level * self._envelope("amp", laws.level_gain(patch["amp_envelope_sustain"]))
        if not patch.is_on("pan_mode"):  # otherwise this depth belongs to the pan
            gain *= 1 + 0.95 * laws.depth_share(patch["amp_lfo1_depth"]) * self._lfo
        return gain * np.minimum((self._note.cut_seconds - self._seconds) / _CUT_FADE_SECONDS, 1)

    def _envelope(self, name: str, sustain: float) -> Control:
        attack, decay, release = (
            self._patch[f"{name}_envelope_{stage}"] for stage in ("attack", "decay", "release")
        )
        return modulation.envelope(
            self._seconds, self._note.seconds, attack, decay, sustain, release
        )


def _osc2_semitones(patch: Settings) -> float:
    """Return OSC2's pitch above OSC1's. Under WIDE, the fine knob spans four octaves."""
    wide = (patch["osc2_fine_wide"] + 50) / 100 * 48
    match patch.label("osc2_range"):
        case "+WIDE":
            return wide
        case "-WIDE":
            return wide - 48
    return patch["osc2_range"] + patch["osc2_fine_wide"] / 100
