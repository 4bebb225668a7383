"""Synthesized instruments as float arrays in -1..1. The same call gives the same sound."""

import numpy as np


def key_hz(key):
    return 440 * 2 ** ((key - 69) / 12)


def quantize(sound, bits=16):
    return np.round(sound * (2 ** (bits - 1) - 1)).astype(np.int32)


def sine(period_frames, frames, level=0.5):
    return level * np.sin(2 * np.pi * np.arange(frames) / period_frames)


def noise(frames, seed):
    # RandomState's stream is frozen across numpy versions; Generator's is not.
    return np.random.RandomState(seed).uniform(-1, 1, frames)


def _normalised(sound, peak=0.7):
    return sound * (peak / np.abs(sound).max())


def pad(key, rate_hz, seed=0, loop_seconds=0.5, attack_seconds=0.1):
    """Three detuned saws. Returns the sound and its loop's first frame; the loop runs to the end.

    Every voice fits the loop a whole number of times, so the seam is silent.
    """
    cycles = round(key_hz(key) * loop_seconds)
    loop_frames = round(cycles * rate_hz / key_hz(key))
    attack_frames = round(attack_seconds * rate_hz)
    turns = np.arange(attack_frames + loop_frames) / loop_frames
    phases = iter(np.pi * noise(3 * 16, seed))
    sound = np.zeros(len(turns))
    for voice, level in ((cycles, 1), (cycles - 1, 0.35), (cycles + 1, 0.35)):
        for harmonic in range(1, 17):
            if harmonic * key_hz(key) < 0.4 * rate_hz:
                angle = 2 * np.pi * voice * harmonic * turns + next(phases)
                sound += level * np.sin(angle) / harmonic**1.4
    sound[:attack_frames] *= np.linspace(0, 1, attack_frames)
    return _normalised(sound), attack_frames


def _struck(partials, rate_hz, seconds):
    """Decaying sines, each (hertz, level, decay per second), faded to silence."""
    time = np.arange(round(seconds * rate_hz)) / rate_hz
    sound = sum(
        level * np.sin(2 * np.pi * hertz * time) * np.exp(-decay * time)
        for hertz, level, decay in partials
        if hertz < 0.45 * rate_hz
    )
    return _normalised(sound * np.minimum(1, 8 * (1 - time / seconds)))


def pluck(key, rate_hz, seconds=0.8, brightness=1.0):
    """A string plucked a fifth of the way along."""
    partials = [
        (n * key_hz(key), np.sin(n * np.pi / 5.3) / n ** (2 - brightness), 3 + 1.5 * n)
        for n in range(1, 25)
    ]
    return _struck(partials, rate_hz, seconds)


def bell(key, rate_hz, seconds=1.0, detune_hz=0.0):
    ratios = ((1, 1, 2.5), (2, 0.5, 4), (3.01, 0.3, 6), (4.17, 0.25, 8), (5.43, 0.15, 11))
    partials = [((key_hz(key) + detune_hz) * ratio, level, decay) for ratio, level, decay in ratios]
    return _struck(partials, rate_hz, seconds)


def kick(rate_hz):
    time = np.arange(round(0.3 * rate_hz)) / rate_hz
    turns = 48 * time + 3.2 * (1 - np.exp(-35 * time))
    return _normalised(np.sin(2 * np.pi * turns) * np.exp(-9 * time) * (1 - time / 0.3))


def snare(rate_hz):
    body = _struck([(185, 1, 25), (330, 0.6, 32)], rate_hz, 0.22)
    return _normalised(body + noise(len(body), 1) * np.exp(-22 * np.arange(len(body)) / rate_hz))


def hi_hat(rate_hz, seconds):
    frames = round(seconds * rate_hz)
    hiss = np.diff(noise(frames + 2, 2), 2)
    return _normalised(hiss * np.exp(-6 * np.arange(frames) / frames), peak=0.45)
