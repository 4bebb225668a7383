"""What follows a part's voices: tone control, pan, delay and the multi-effects."""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from romfs.formats.sysex.jp8080.preview import laws, modulation
from romfs.formats.sysex.jp8080.preview.parts import Part, Settings
from romfs.formats.sysex.jp8080.preview.phrase import RATE_HZ, delay_seconds
from romfs.formats.sysex.jp8080.preview.signals import VOICE_RATE_HZ, single

# Frames of float32 at RATE_HZ: one row of them, or two rows for left and right.
Track: TypeAlias = NDArray[Any]
Response: TypeAlias = NDArray[Any]  # a filter's gain and phase, by frequency

_BASS_CORNER_HZ, _TREBLE_CORNER_HZ = 440, 945
_DC_BLOCK_HZ = 5
_PASSED_HZ = 20000  # above this the voices fade out, before their rate is halved
_RINGING_FRAMES = 8192  # room for a filter to ring in, so that the end does not wrap to the start
_QUIETEST_REPEAT = 1e-4
_FEEDBACK_ROUNDS = 12


def tone_controlled(voices: Track, patch: Settings) -> Track:
    """Return the sum of the voices at RATE_HZ, with the bass and treble shelves applied."""

    def response(hz: Track) -> Response:
        band_limit = np.clip((RATE_HZ / 2 - hz) / (RATE_HZ / 2 - _PASSED_HZ), 0, 1)
        shelves = _bass(hz, patch["tone_control_bass"]) * _treble(hz, patch["tone_control_treble"])
        return band_limit * shelves * _high_pass(hz, _DC_BLOCK_HZ)

    return _filtered(voices, response, VOICE_RATE_HZ // RATE_HZ)


def with_effects(mono: Track, part: Part) -> Track:
    """Return a part in stereo. The delay comes before the chorus, as in Roland's diagram."""
    patch = part.patch
    level = laws.level_gain(patch["multi_effects_level"])
    chorus = laws.CHORUSES.get(patch.label("multi_effects_type"))
    if level and not chorus:
        mono = _distorted(mono, level)
    stereo = _panned(mono, part)
    if patch["delay_level"]:
        stereo += _repeats(mono, part)
    if level and chorus:
        wet = level * _chorus((stereo[0] + stereo[1]) / 2, chorus, part)
        stereo[0] += wet
        stereo[1] -= wet
    return stereo


def _bass(hz: Track, depth: int) -> Response:
    s, amount = 1j * hz / _BASS_CORNER_HZ, depth / 64
    return (s + 1) / (s + 1 - 0.97 * amount) if amount > 0 else (s + 1 + amount) / (s + 1)


def _treble(hz: Track, depth: int) -> Response:
    s = 1j * hz / _TREBLE_CORNER_HZ
    boost = (1 + s) / (1 + s / (1 + 4.3 * abs(depth) / 64))
    return boost if depth > 0 else 1 / boost


def _high_pass(hz: Track, corner_hz: float) -> Response:
    return 1j * hz / (1j * hz + corner_hz)


def _filtered(track: Track, response: Callable[[Track], Response], oversampling: int = 1) -> Track:
    """Return a track at RATE_HZ, after a filter that never changes and so can work by FFT."""
    frames = len(track) // oversampling
    length = _quick_fft_length(frames + _RINGING_FRAMES)
    hz = np.arange(length // 2 + 1, dtype=np.float32) * (RATE_HZ / length)
    # numpy's forward transform is quicker in double precision, and its inverse in single.
    spectrum = np.fft.rfft(track.astype(np.float64), oversampling * length)[: len(hz)]
    shaped = spectrum.astype(np.complex64) * response(hz)
    return single(np.fft.irfft(shaped, length)[:frames] / oversampling)


def _quick_fft_length(frames: int) -> int:
    """Return the least length from `frames` up that is 1, 3, 5 or 9 times a power of two."""
    return min(odd << math.ceil(math.log2(frames / odd)) for odd in (1, 3, 5, 9))


def _distorted(mono: Track, level: float) -> Track:
    drive = 1 + 30 * level
    return np.tanh(drive * mono) / math.sqrt(drive)


def _panned(mono: Track, part: Part) -> Track:
    patch, position = part.patch, np.zeros(1)
    if patch.label("pan_mode") == "MANUAL":
        position += patch["amp_lfo1_depth"] / 64
    elif patch.label("pan_mode") == "AUTO":
        seconds = np.arange(len(mono)) / RATE_HZ
        lfo = modulation.lfo(part, seconds) * modulation.rise(seconds, patch["lfo1_fade"])
        position = np.clip(laws.depth_share(patch["amp_lfo1_depth"]) * lfo, -1, 1)
    nearness = np.array([-position, position])
    return mono * single(1 + np.minimum(nearness, 0.9 * nearness))


def _repeats(mono: Track, part: Part) -> Track:
    """Return the delay's repeats. Those of a panning delay take turns on the two sides."""
    patch, delay_type = part.patch, part.patch.label("delay_type")
    gain, feedback = laws.delay_gains(patch["delay_level"], patch["delay_feedback"])
    spacing = round(delay_seconds(part) * RATE_HZ)
    turns = [[0, 1]]
    if delay_type.startswith("PANNING"):
        turns = [[0], [1]] if delay_type == "PANNING L->R" else [[1], [0]]
    repeats = np.zeros((2, len(mono)), np.float32)
    for number, start in enumerate(range(spacing, len(mono), spacing)):
        for side in turns[number % len(turns)]:
            repeats[side, start:] += gain * mono[:-start]
        gain *= feedback
        if gain < _QUIETEST_REPEAT:
            break
    return repeats


class _Tap:
    """Reads a track at a delay that may change with every frame, and may lie between frames."""

    def __init__(self, gain: float, delay_ms: Track) -> None:
        delay_frames = delay_ms * (RATE_HZ / 1000)
        whole_frames = np.floor(delay_frames)
        self._later = np.arange(len(delay_ms)) - whole_frames.astype(np.intp)
        self._earlier = self._later - 1
        has_begun = self._earlier >= 0
        self._earlier_gain = gain * (delay_frames - whole_frames) * has_begun
        self._later_gain = (gain - self._earlier_gain) * has_begun

    def read(self, track: Track) -> Track:
        return self._later_gain * track[self._later] + self._earlier_gain * track[self._earlier]


def _chorus(mono: Track, chorus: laws.Chorus, part: Part) -> Track:
    """Return the wet signal of a chorus, flanger or phaser."""
    lfo = _chorus_lfo(chorus, part, np.arange(len(mono), dtype=np.float32) / RATE_HZ)
    swing_ms = chorus.swing_ms * lfo
    taps = [
        _Tap(chorus.gain, chorus.centre_ms + swing_ms),
        _Tap(-chorus.gain, chorus.centre_ms - swing_ms),
    ]
    if chorus.fixed_tap_gain:
        taps.append(_Tap(chorus.fixed_tap_gain, np.full_like(lfo, 2 * chorus.centre_ms)))
    wet = np.zeros_like(mono)
    # Feedback is followed for a fixed number of rounds, each of which takes the whole track.
    for _ in range(_FEEDBACK_ROUNDS if chorus.feedback else 1):
        source = mono + chorus.feedback * wet
        wet = reduce(np.add, (tap.read(source) for tap in taps))
    return _filtered(
        wet, lambda hz: reduce(np.multiply, (_high_pass(hz, at) for at in chorus.high_passes_hz))
    )


def _chorus_lfo(chorus: laws.Chorus, part: Part, seconds: Track) -> Track:
    hz = chorus.lfo_hz
    if part.settings.label("chorus_sync") == "LFO1":
        hz = modulation.lfo_hz(part)
    elif cycle_seconds := part.synced_seconds("chorus_sync"):
        hz = 1 / cycle_seconds
    match chorus.lfo:
        case "sine":
            return np.sin(2 * np.pi * hz * seconds)
        case "triangle":
            return modulation.triangle(hz * seconds)
        case "rising triangle":
            return (1 + modulation.triangle(hz * seconds)) / 2
    return np.ones_like(seconds)
