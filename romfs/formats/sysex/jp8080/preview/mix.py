"""Plays a phrase on every part, and makes finished PCM of the result."""

import math
from collections.abc import Sequence

import numpy as np

from romfs.formats.sysex.jp8080.preview.effects import Track, tone_controlled, with_effects
from romfs.formats.sysex.jp8080.preview.parts import Part
from romfs.formats.sysex.jp8080.preview.phrase import RATE_HZ, Note, Phrase
from romfs.formats.sysex.jp8080.preview.signals import STEP_FRAMES, STEPS_A_SECOND, VOICE_RATE_HZ
from romfs.formats.sysex.jp8080.preview.voice import Voice
from romfs.media.waiting import stop_if_abandoned

_PEAK = 32767 * 10 ** (-1 / 20)
_FADE_FRAMES = RATE_HZ * 6 // 10
_SILENT_FRAMES = RATE_HZ // 20
_NOTHING = 1e-9  # a peak below this is rounding error, which must not be made loud


def play(parts: Sequence[Part], phrase: Phrase) -> Track:
    """Return the stereo sum of the parts. A plain saw at full level swings from -1 to 1."""
    stereo = np.zeros((2, phrase.frames), np.float32)
    for part, notes in zip(parts, phrase.notes, strict=True):
        voices = _voices(part, notes, phrase.frames)
        stereo += with_effects(tone_controlled(voices, part.patch), part)
    return stereo


def mastered(stereo: Track) -> bytes:
    """Return 16-bit PCM that fades into silence and peaks at -1 dB."""
    fade = np.concatenate([np.linspace(1, 0, _FADE_FRAMES) ** 2, np.zeros(_SILENT_FRAMES)])
    faded = stereo.copy()
    faded[:, -len(fade) :] *= fade
    peak = np.abs(faded).max()
    faded *= _PEAK / peak if peak > _NOTHING else 0
    return np.rint(faded).astype("<i2").T.tobytes()


def _voices(part: Part, notes: Sequence[Note], frames: int) -> Track:
    """Return the sum of a part's notes, as one row of frames at the voices' rate."""
    voice_frames = frames * VOICE_RATE_HZ // RATE_HZ
    steps = math.ceil(voice_frames / STEP_FRAMES)
    total = np.zeros((STEP_FRAMES, steps), np.float32)
    random = np.random.default_rng(part.seed)
    spread_cents = part.patch["unison_detune"] / 2
    offsets_cents = (-spread_cents, spread_cents) if part.patch.is_on("unison_switch") else (0,)
    for note in notes:
        first_step = round(note.start_seconds * STEPS_A_SECOND)
        voice = Voice(part, note, frames / RATE_HZ - note.start_seconds, random)
        for offset_cents in offsets_cents:
            stop_if_abandoned()
            audio = voice.play(part.detune_cents + offset_cents)[:, : steps - first_step]
            total[:, first_step : first_step + audio.shape[1]] += audio
    return total.T.ravel()[:voice_frames]
