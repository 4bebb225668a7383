"""Models a whole SID: timed writes to its registers go in, and three voices come out."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from romfs.formats.jch.memory_map import VOICES
from romfs.formats.jch.psid import Chip
from romfs.formats.jch.sound.cpu import Write
from romfs.formats.jch.sound.envelope import Envelope
from romfs.formats.jch.sound.mixer import Mixer, Setting
from romfs.formats.jch.sound.oscillator import GATE, Oscillator, synchronise
from romfs.formats.jch.sound.timeline import Timeline, hold
from romfs.formats.jch.sound.waveforms import MIDDLE, Phases, WaveShaper

_VOICE_REGISTERS = 7
_CONTROL = 4  # among a voice's registers; those of its envelope follow
_FIRST_FILTER_REGISTER = 21

# Voices are made at 8 times the rate. Sums of four bring them down to twice the rate, and a
# half-band low-pass does the rest. These are its taps at the distances 1, 3, 5... from its middle.
_OVERSAMPLING = 8
_MIDDLE_TAP = 1024
_SIDE_TAPS = (648, -205, 111, -67, 42, -26, 15, -8, 3, -1)
_TAPS_SUM = _MIDDLE_TAP + 2 * sum(_SIDE_TAPS)
_HISTORY_SAMPLES = 4 * len(_SIDE_TAPS) - 2


@dataclass
class _Decimator:
    """Brings one voice down to the output's rate."""

    _history: list[int] = field(default_factory=lambda: [0] * _HISTORY_SAMPLES)

    def render(self, fine: NDArray[np.int32]) -> NDArray[np.float64]:
        pairs = fine[::2] + fine[1::2]
        double = np.concatenate([self._history, pairs[::2] + pairs[1::2]])
        self._history = double[-_HISTORY_SAMPLES:].tolist()
        # Whole numbers of this size are exact as floats, so the order of the sums cannot matter.
        even, odd = double[::2].astype(np.float64), double[1::2]
        total = np.convolve(even, [*reversed(_SIDE_TAPS), *_SIDE_TAPS], "valid")
        total += _MIDDLE_TAP * odd[len(_SIDE_TAPS) - 1 :][: len(total)]
        return total / (_TAPS_SUM * _OVERSAMPLING // 2)


class Sid:
    """A SID chip. It can be pickled between blocks, and goes on from there with the same bytes."""

    def __init__(self, chip: Chip) -> None:
        self._cycle = 0
        self._registers = bytearray(25)
        self._oscillators = [Oscillator() for _ in VOICES]
        self._envelopes = [Envelope() for _ in VOICES]
        self._shapers = [WaveShaper(chip) for _ in VOICES]
        self._decimators = [_Decimator() for _ in VOICES]
        self._mixer = Mixer(chip)

    def render(self, writes: Sequence[Write], timeline: Timeline) -> NDArray[np.int16]:
        """Return the next block, a row for each voice. `writes` are those before its end."""
        steps = [([self._cycle], [envelope.level]) for envelope in self._envelopes]
        settings = [self._setting()]
        for cycle, register, value in writes:
            # A player writes most registers in every frame, and mostly with the same values.
            if self._registers[register] == value:
                continue
            self._run_until(cycle)
            self._registers[register] = value
            voice, own_register = divmod(register, _VOICE_REGISTERS)
            if register >= _FIRST_FILTER_REGISTER:
                settings.append(self._setting())
                continue
            if own_register >= _CONTROL:
                self._envelopes[voice].run(cycle, *steps[voice])
            self._update_voice(voice)
        self._run_until(timeline.end_cycle)
        for envelope, (cycles, levels) in zip(self._envelopes, steps, strict=True):
            envelope.run(timeline.end_cycle, cycles, levels)
        voices = self._voices(steps, timeline.oversampled(_OVERSAMPLING))
        output = np.rint(self._mixer.render(voices, settings, timeline))
        return np.clip(output, -32768, 32767).astype(np.int16)

    def _run_until(self, cycle: int) -> None:
        synchronise(self._oscillators, self._cycle, cycle)
        self._cycle = cycle

    def _setting(self) -> Setting:
        cutoff_low, cutoff_high, routing, mode = self._registers[_FIRST_FILTER_REGISTER:]
        return Setting(self._cycle, cutoff_high << 3 | cutoff_low & 7, routing, mode)

    def _update_voice(self, voice: int) -> None:
        oscillator, envelope = self._oscillators[voice], self._envelopes[voice]
        registers = self._registers[_VOICE_REGISTERS * voice :][:_VOICE_REGISTERS]
        oscillator.frequency = registers[1] << 8 | registers[0]
        oscillator.width = (registers[3] & 15) << 8 | registers[2]
        oscillator.control, envelope.attack_decay, envelope.sustain_release = registers[_CONTROL:]
        oscillator.start_span(self._cycle)
        envelope.set_gate(bool(oscillator.control & GATE))

    def _voices(
        self, steps: Sequence[tuple[list[int], list[int]]], fine: Timeline
    ) -> NDArray[np.float64]:
        """Return each voice's waveform times its envelope, given the envelopes' steps."""
        cycles = fine.cycles()
        wrapped_cycles = cycles.astype(np.uint32)
        blocks = [oscillator.end_block(fine.end_cycle) for oscillator in self._oscillators]
        phases = [Phases(spans, fine, wrapped_cycles) for spans, _ in blocks]
        voices = []
        for voice, (step_cycles, levels) in enumerate(steps):
            noise_steps = blocks[voice][1]
            wave = self._shapers[voice].render(
                phases[voice], phases[voice - 1], cycles, noise_steps
            )
            sound = hold(np.array(levels, np.int32), fine.bounds(step_cycles))
            sound *= wave - MIDDLE
            voices.append(self._decimators[voice].render(sound))
        return np.array(voices)
