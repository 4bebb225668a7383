"""Outside players, and ways to measure what they play. Every sound is a (2, frames) array."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np

from tests.conftest import unavailable
from tests.outputs.readers import SoundFont
from tests.support import RENDER_RATE_HZ, sfizz

# What three kinds of player know of SFZ. The first is an importer in which no filter moves.
BASIC_OPCODES = (
    r"sample|(lo|hi)(key|vel)|pitch_key(center|track)|tune|transpose|volume|pan|trigger"
    r"|loop_(mode|start|end)|ampeg_(attack|hold|decay|sustain|release)|fil_type|cutoff|resonance"
)
SFZ_1_OPCODES = (
    rf"{BASIC_OPCODES}|offset|end|delay|(amp|fil|pitch)_(veltrack|keytrack|keycenter)|xf\w+"
    r"|amp_velcurve_\d+|(amp|fil|pitch)eg_(vel2)?(depth|delay|attack|hold|decay|sustain|release)"
)
SFZ_2_OPCODES = rf"{SFZ_1_OPCODES}|lfo\d_\w+|eg\d_(?!ampeg)\w+|cutoff_oncc\d+|set_cc\d+"
SFZ_LOSS_DB = 5.4  # sfizz plays this much more quietly than FluidSynth

_TICKS_PER_SECOND = 1000
_BLOCK_FRAMES = 480


class Note(NamedTuple):
    key: int = 60
    velocity: int = 127
    seconds: float = 0.6  # held
    start_seconds: float = 0


def render(path, notes, total_seconds=None, *, wheel=0, bend=0, program=0, bank=0, engine=None):
    """Play an SFZ in sfizz, or a SoundFont in `engine`, by default FluidSynth."""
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
        song = _song(events, total_seconds, wheel, bend, program, bank)
        SoundFont(Path(path).read_bytes())  # which holds it to the specification
        with tempfile.TemporaryDirectory() as folder:
            song.save(Path(folder, "notes.mid"))
            sound = (engine or fluidsynth)(Path(path).resolve(), Path(folder))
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


def _song(events, total_seconds, wheel, bend, program, bank):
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
    return mido.MidiFile(ticks_per_beat=_TICKS_PER_SECOND, tracks=[mido.MidiTrack(track)])


def _complaints(program, *arguments, folder):
    if not shutil.which(program):
        unavailable(f"playing SoundFonts needs {program}")
    options = {"capture_output": True, "text": True, "timeout": 120, "cwd": folder}
    result = subprocess.run([program, *arguments], check=True, **options)
    return (result.stdout + result.stderr).splitlines()


def fluidsynth(font, folder):
    """Play the folder's notes.mid in FluidSynth, which must have no complaint."""
    flags = f"-niq -R0 -C0 -g 1 -r {RENDER_RATE_HZ} -O float -T raw -F sound.raw".split()
    lines = _complaints("fluidsynth", *flags, font, "notes.mid", folder=folder)
    # It asks every SoundFont for a General MIDI drum kit.
    assert [line for line in lines if "No preset found on channel 9" not in line] == []
    return np.fromfile(folder / "sound.raw", "<f4").reshape(-1, 2).T


def timidity(font, folder):
    """Play the folder's notes.mid in TiMidity, which has no modulators."""
    (folder / "font.sf2").symlink_to(font)
    # Each preset is named, or the system's General MIDI sounds would play instead.
    presets = SoundFont(font.read_bytes()).presets
    lines = [f"bank {b}\n{program} %font ./font.sf2 {b} {program}\n" for b, program in presets]
    (folder / "only.cfg").write_text("".join(lines))
    flags = f"-c only.cfg -s {RENDER_RATE_HZ} -Or1sl -o sound.raw -A 50 --preserve-silence".split()
    plain = ("--reverb=d", "--chorus=d", "--delay=d", "--noise-shaping=0", "--quiet=2")
    _complaints("timidity", *flags, *plain, "notes.mid", folder=folder)
    return np.fromfile(folder / "sound.raw", "<i2").reshape(-1, 2).T / 2**15


def keeping_only(path, opcodes):
    """Return a copy of an SFZ as a player reads it that knows only these opcodes."""
    known = re.compile(opcodes)
    text = re.sub(
        r"(?<!\S)(\w+)=\S+",
        lambda found: found[0] * bool(known.fullmatch(found[1])),
        path.read_text(),
    )
    copy = path.with_name(f"reduced {path.name}")
    copy.write_text(text)
    return copy


def without_modulators(path):
    """Return a copy of a SoundFont as an importer reads it that takes only the generators."""
    data = bytearray(path.read_bytes())
    tables, bags, modulators = (data.rindex(name) for name in (b"pdta", b"ibag", b"imod"))
    for place in range(bags + 8, modulators, 4):
        data[place + 2 : place + 4] = bytes(2)
    data[modulators + 4 : data.rindex(b"igen")] = (10).to_bytes(4, "little") + bytes(10)
    for size_at in (4, tables - 4):
        data[size_at : size_at + 4] = (len(data) - size_at - 4).to_bytes(4, "little")
    copy = path.with_name(f"reduced {path.name}")
    copy.write_bytes(data)
    return copy


def spectrum_db(sound, frequencies_hz, from_seconds=0.2, to_seconds=0.6):
    """Return the power in a narrow band around each frequency."""
    wave = between(sound, from_seconds, to_seconds).sum(axis=0)
    power = np.abs(np.fft.rfft(wave * np.hanning(len(wave)))) ** 2
    hertz = np.fft.rfftfreq(len(wave), 1 / RENDER_RATE_HZ)
    return 10 * np.log10([power[abs(hertz / at - 1) < 0.03].mean() for at in frequencies_hz])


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
