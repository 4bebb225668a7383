"""Outside players, and ways to measure what they play. Every sound is a (2, frames) array."""

import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np

from tests.conftest import unavailable
from tests.support import RENDER_RATE_HZ, sfizz

_TICKS_PER_SECOND = 1000
_BLOCK_FRAMES = 480


class Note(NamedTuple):
    key: int = 60
    velocity: int = 127
    seconds: float = 0.6  # held
    start_seconds: float = 0


def render(path, notes, total_seconds=None, *, wheel=0, bend=0, program=0, bank=0):
    """An SFZ through sfizz, or a SoundFont through FluidSynth, which must have no complaint."""
    total_seconds = total_seconds or max(note.start_seconds + note.seconds for note in notes)
    events = sorted(
        event
        for note in notes
        for event in (
            (note.start_seconds, note.velocity, note.key),
            (note.start_seconds + note.seconds, 0, note.key),
        )
    )
    if Path(path).suffix == ".sfz":
        sound = _sfizz(path, events, total_seconds, wheel, bend)
    else:
        sound = _fluidsynth(path, events, total_seconds, wheel, bend, program, bank)
    return sound[:, : round(total_seconds * RENDER_RATE_HZ)]


def play(path, key=60, velocity=127, held_seconds=0.6, total_seconds=None, **options):
    return render(path, [Note(key, velocity, held_seconds)], total_seconds, **options)


def play_each(path, notes, gap_seconds=0.1, **options):
    """One after another in one run of the player, which is quicker. A sound for each note."""
    starts = np.cumsum([0, *(note.seconds + gap_seconds for note in notes)])
    spaced = [n._replace(start_seconds=at) for n, at in zip(notes, starts, strict=False)]
    sound = render(path, spaced, **options)
    return [between(sound, n.start_seconds, n.start_seconds + n.seconds) for n in spaced]


def _sfizz(path, events, total_seconds, wheel, bend):
    synth = sfizz(path)._synth
    synth.set_block_size(_BLOCK_FRAMES)
    synth.cc(0, 1, wheel)
    synth.pitch_wheel(0, round(8191 * bend))
    synth.render_block()
    blocks, size = [], synth.get_block_size()
    for start in range(0, round(total_seconds * RENDER_RATE_HZ), size):
        while events and (delay := round(events[0][0] * RENDER_RATE_HZ) - start) < size:
            _, velocity, key = events.pop(0)
            (synth.note_on if velocity else synth.note_off)(delay, key, velocity)
        blocks.append(np.array(synth.render_block()))
    return np.concatenate(blocks, axis=1)


def _fluidsynth(path, events, total_seconds, wheel, bend, program, bank):
    if not shutil.which("fluidsynth"):
        unavailable("playing SoundFonts needs fluidsynth")
    track = [
        mido.MetaMessage("set_tempo", tempo=1_000_000),
        mido.Message("control_change", control=0, value=bank),
        mido.Message("program_change", program=program),
        mido.Message("control_change", control=1, value=wheel),
        mido.Message("pitchwheel", pitch=round(8191 * bend)),
    ]
    now = 0
    for seconds, velocity, key in events:
        tick = round(seconds * _TICKS_PER_SECOND)
        track.append(mido.Message("note_on", note=key, velocity=velocity, time=tick - now))
        now = tick
    rest = max(0, round(total_seconds * _TICKS_PER_SECOND) - now)
    track.append(mido.Message("control_change", control=120, time=rest + 10))  # all sound off
    with tempfile.TemporaryDirectory() as folder:
        song, raw = Path(folder, "notes.mid"), Path(folder, "sound.raw")
        mido.MidiFile(ticks_per_beat=_TICKS_PER_SECOND, tracks=[mido.MidiTrack(track)]).save(song)
        flags = f"-niq -R0 -C0 -g 1 -r {RENDER_RATE_HZ} -O float -T raw -F".split()
        result = subprocess.run(
            ["fluidsynth", *flags, raw, path, song],
            capture_output=True,
            text=True,
            timeout=120,
            check=True,
        )
        # It asks every SoundFont for a General MIDI drum kit.
        lines = (result.stdout + result.stderr).splitlines()
        assert [line for line in lines if "No preset found on channel 9" not in line] == []
        return np.fromfile(raw, "<f4").reshape(-1, 2).T


def between(sound, from_seconds, to_seconds):
    return sound[..., round(from_seconds * RENDER_RATE_HZ) : round(to_seconds * RENDER_RATE_HZ)]


def level_db(sound, from_seconds=0.2, to_seconds=0.55):
    """Of both sides together, or of one."""
    return 10 * np.log10(np.mean(between(sound, from_seconds, to_seconds) ** 2.0) + 1e-20)


def cycles(sound):
    """Of a sine that moves: the time, the frequency and the level in dB of each of its cycles."""
    wave = sound.sum(axis=0) if sound.ndim == 2 else sound
    wave = wave.astype(float)
    before = np.flatnonzero((wave[:-1] < 0) & (wave[1:] >= 0))
    assert len(before) > 3, "no tone"
    crossings = before + wave[before] / (wave[before] - wave[before + 1])
    periods = np.diff(crossings)
    power = np.add.reduceat(wave**2, before + 1)[:-1] / periods
    seconds = (crossings[:-1] + periods / 2) / RENDER_RATE_HZ
    return seconds, RENDER_RATE_HZ / periods, 10 * np.log10(power + 1e-20)


def swing(seconds, values, from_seconds=0.1):
    """The rate in Hz, the lowest and the highest of something that an LFO moves."""
    seconds, values = seconds[seconds > from_seconds], values[seconds > from_seconds]
    low, high = np.percentile(values, [0.5, 99.5])
    # With hysteresis, so that noise around the middle is no cycle.
    clear = np.abs(values - (low + high) / 2) > (high - low) / 6
    is_high = values[clear] > (low + high) / 2
    rises = seconds[clear][1:][is_high[1:] & ~is_high[:-1]]
    assert len(rises) > 1, "nothing swings"
    return (len(rises) - 1) / (rises[-1] - rises[0]), low, high
