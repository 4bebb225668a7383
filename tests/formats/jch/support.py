"""Reading a song's tree back with outside tools."""

import hashlib
import io
from typing import NamedTuple

import mido
import soundfile

from romfs.tree import Folder
from tests.builders.jch import Subtune, song

PAL_FRAME_SECONDS = 19656 / 985248
STRUCK, SOFT = 100, 80

SMALL_SONG = song(["C-4:I1 +++ E-4 ---", "G-2:I2 ---"], [Subtune([[1], [2], []])])


class Heard(NamedTuple):
    start_frame: int
    end_frame: int
    key: int
    program: int
    velocity: int = STRUCK


def pcm(path):
    """The frames of a rendered WAV, as integers wide enough to add up."""
    with soundfile.SoundFile(io.BytesIO(path.read_bytes())) as wav:
        assert (wav.samplerate, wav.channels, wav.subtype) == (44100, 1, "PCM_16")
        return wav.read(dtype="int16").astype(int)


def read_midi(path):
    return mido.MidiFile(file=io.BytesIO(path.read_bytes()))


def heard(path):
    """The notes of each voice. Fails unless each is one line of notes on its own channel."""
    voices = []
    for voice, track in enumerate(read_midi(path).tracks[1:]):
        notes, tick, program, sounding = [], 0, None, None
        for message in track:
            tick += message.time
            assert message.is_meta or message.channel == voice
            if message.type == "program_change":
                program = message.program
            elif message.type == "note_on":
                assert sounding is None
                sounding = Heard(tick, tick, message.note, program, message.velocity)
            elif message.type == "note_off":
                assert message.note == sounding.key
                notes.append(sounding._replace(end_frame=tick))
                sounding = None
        assert sounding is None
        voices.append(notes)
    return voices


def struck_sha256(path):
    struck = sorted(
        (note.start_frame, voice, note.key, note.program)
        for voice, notes in enumerate(heard(path))
        for note in notes
        if note.velocity == STRUCK
    )
    text = "".join(",".join(map(str, note)) + "\n" for note in struck)
    return hashlib.sha256(text.encode()).hexdigest()


def damage(root):
    """The damage that each file tells of, by path.

    A damaged subtune's MIDI file and text repeat what its JSON says, and are left out.
    """

    def walk(folder, prefix):
        for name, node in folder.listing():
            if found := [warning.text for warning in node.warnings() if warning.is_damage]:
                yield prefix + name, found
            if isinstance(node, Folder):
                yield from walk(node, f"{prefix}{name}/")

    found = dict(walk(root._library.root, ""))
    for path in [path for path in found if path.endswith((".mid", ".txt"))]:
        assert found.pop(path) == found[path.rpartition(" (damaged).")[0] + ".json"]
    return found
