"""Ways to look at romfs's output from outside, shared by the tests."""

import json
import os
import pty
import struct
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

PROJECT = Path(__file__).parent.parent
IMAGES = PROJECT / "images"
COMMAND = [sys.executable, "-m", "romfs"]
RENDER_RATE_HZ = 48000


def run(*arguments, command=COMMAND, **options):
    """Run the romfs command."""
    options = {"capture_output": True, "text": True, "timeout": 120} | options
    return subprocess.run([*command, *map(str, arguments)], check=False, **options)


def command_after(python):
    """The romfs command, in an interpreter that has first run this code."""
    return [sys.executable, "-c", f"import os, sys, romfs.cli\n{python}\nromfs.cli.main()"]


def run_after(python, *arguments, **options):
    return run(*arguments, command=command_after(python), **options)


def load(path):
    return json.loads(path.read_bytes())


def names(folder):
    return [child.name for child in folder.iterdir()]


def snapshot(folder, prefix=""):
    """Every file below a Path or a RomPath, as {relative path: bytes}."""
    files = {}
    for child in folder.iterdir():
        if child.is_dir():
            files |= snapshot(child, f"{prefix}{child.name}/")
        else:
            files[prefix + child.name] = child.read_bytes()
    return files


class Wav(NamedTuple):
    frames: np.ndarray  # integers at the file's own width
    rate_hz: int
    bits: int
    unity_note: int
    fraction_cents: float
    inst_cents: int
    loop: tuple | None  # type, first frame, last frame


def read_wav(path):
    """Audio through soundfile, which has no interface for the smpl and inst chunks."""
    with path.open("rb") as stream, soundfile.SoundFile(stream) as sound:
        bits = int(sound.subtype.removeprefix("PCM_").lstrip("US"))
        frames, rate_hz = sound.read(dtype="int32") >> (32 - bits), sound.samplerate
    data, chunks, offset = path.read_bytes(), {}, 12
    assert struct.unpack_from("<I", data, 4) == (len(data) - 8,)
    while offset < len(data):
        name, size = struct.unpack_from("<4sI", data, offset)
        chunks[name] = data[offset + 8 : offset + 8 + size]
        offset += 8 + size + size % 2
    assert offset == len(data)
    note, fraction, _, _, loops = struct.unpack_from("<5I", chunks[b"smpl"], 12)
    loop = struct.unpack_from("<3I", chunks[b"smpl"], 40) if loops else None
    (inst_cents,) = struct.unpack_from("b", chunks[b"inst"], 1)
    return Wav(frames, rate_hz, bits, note, 100 * fraction / 2**32, inst_cents, loop)


def sfizz(sfz_path):
    """A player with the instrument loaded."""
    import pysfizz

    synth = pysfizz.Synth(sample_rate=RENDER_RATE_HZ)
    # Streaming from disk, sfizz drops audio when the machine is busy.
    control = f"<control>\nhint_ram_based=1\ndefault_path={Path(sfz_path).resolve().parent}/\n"
    with tempfile.NamedTemporaryFile(suffix=".sfz") as loader:
        loader.write(control.encode() + Path(sfz_path).read_bytes().replace(b"<control>", b""))
        loader.flush()
        assert synth.load_sfz_file(loader.name)
    return synth


def play(sfz_path, key, velocity=127, held_seconds=0.6, total_seconds=None):
    """One note through sfizz, as a (2, frames) array at RENDER_RATE_HZ."""
    return sfizz(sfz_path).render_note(key, velocity, held_seconds, total_seconds or held_seconds)


def pitch_hz(stereo, from_seconds=0.2, to_seconds=0.55):
    """The frequency of a rendered sine, from its interpolated upward zero crossings."""
    wave = stereo.sum(axis=0)[int(from_seconds * RENDER_RATE_HZ) : int(to_seconds * RENDER_RATE_HZ)]
    before = np.flatnonzero((wave[:-1] < 0) & (wave[1:] >= 0))
    assert len(before) > 3, "no tone"
    crossings = before + wave[before] / (wave[before] - wave[before + 1])
    return RENDER_RATE_HZ * (len(crossings) - 1) / (crossings[-1] - crossings[0])


def cents_between(measured_hz, intended_hz):
    return 1200 * np.log2(measured_hz / intended_hz)


def sfzlint(path):
    """What sfzlint prints for a file or a folder. It exits with 0 whatever it finds."""
    program = Path(sys.executable).with_name("sfzlint")
    result = subprocess.run([program, path], capture_output=True, text=True, check=True)
    return result.stdout


def problems(source):
    """`romfs check` as (exit code, ["item: cause", ...] for the damage)."""
    result = run("check", "--json", source)
    found = json.loads(result.stdout)["problems"]
    return result.returncode, [f"{problem['item']}: {problem['cause']}" for problem in found]


def eventually(condition):
    """Wait for another process to bring something about."""
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def is_mounted(point):
    """By the kernel's table, where a dead mount shows too."""
    return f" {point} " in Path("/proc/self/mounts").read_text().replace("\\040", " ")


def on_a_terminal(*arguments, command=COMMAND, **environment):
    """What the romfs command shows when its output is a terminal."""
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": ""} | environment
    with subprocess.Popen(
        [*command, *arguments], stdout=terminal, stderr=terminal, env=environment
    ):
        os.close(terminal)
        shown = b""
        with suppress(OSError), open(screen, "rb", buffering=0) as stream:  # it ends with EIO
            while more := stream.read(4096):
                shown += more
    return shown.decode()
