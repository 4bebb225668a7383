"""WAV files: fmt, data, smpl, inst and LIST, in the order that the fussiest readers accept."""

import math
import struct
from collections.abc import Iterator, Sequence

from romfs.media.source import Extent, Joined, MemorySource, Source
from romfs.render.sample import Sample
from romfs.tree import File

_HEADER = struct.Struct("<4sI4s4sIHHIIHH4sI")
_SMPL = struct.Struct("<4s10I")
_SMPL_LOOP = struct.Struct("<6I")
_INST = struct.Struct("<4sIBbbBBBBx")
_LIST = struct.Struct("<4sI4s4sI")
_PCM = 1


class WavFile(File):
    """Its size is arithmetic, and only reads that reach the data chunk touch the audio."""

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._trailer = trailer(sample)
        self._size = _HEADER.size + sample.audio.size + len(self._trailer)

    @property
    def size(self) -> int:
        return self._size

    def read(self, offset: int, length: int) -> bytes:
        return self._whole().read(offset, length)

    def pieces(self, offset: int, length: int) -> Iterator[bytes | Extent]:
        return self._whole().pieces(offset, length)

    def warnings(self) -> Sequence[str]:
        return self._sample.warnings

    def _whole(self) -> Source:
        head = MemorySource(header(self._sample, self._size))
        return Joined((head, self._sample.audio, MemorySource(self._trailer)))


def header(sample: Sample, file_bytes: int) -> bytes:
    """Everything before the audio."""
    frame_bytes = sample.frame_bytes
    return _HEADER.pack(
        *(b"RIFF", file_bytes - 8, b"WAVE"),
        *(b"fmt ", 16, _PCM, sample.channels, sample.rate_hz),
        *(sample.rate_hz * frame_bytes, frame_bytes, sample.bits),
        *(b"data", sample.audio.size),
    )


def trailer(sample: Sample) -> bytes:
    """Everything after the audio."""
    return b"\0" * (sample.audio.size & 1) + b"".join(metadata_chunks(sample))


def metadata_chunks(sample: Sample) -> tuple[bytes, bytes, bytes]:
    note, fraction, correction_cents = _pitch(sample.root_key, sample.tune_cents)
    loop = sample.loop
    loops = _SMPL_LOOP.pack(0, loop.type, loop.start_frame, loop.end_frame, 0, 0) if loop else b""
    period_ns = round(1e9 / sample.rate_hz)
    smpl = _SMPL.pack(
        b"smpl", 36 + len(loops), 0, 0, period_ns, note, fraction, 0, 0, bool(loop), 0
    )
    inst = _INST.pack(b"inst", 7, note, correction_cents, 0, 0, 127, 1, 127)
    name = sample.name
    if not (name.isascii() and name.isprintable()):
        name = "".join(letter if " " <= letter <= "~" else "_" for letter in name)
    title = name.encode() + b"\0"
    padded = title + b"\0" * (len(title) & 1)
    info = _LIST.pack(b"LIST", 12 + len(padded), b"INFO", b"INAM", len(title))
    return smpl + loops, inst, info + padded


def _pitch(root_key: int, tune_cents: float) -> tuple[int, int, int]:
    """The unity note, smpl's fraction and inst's correction.

    The note is the nearest to the recording's pitch, so a reader that ignores the rest is never a
    semitone out. The fraction is unsigned and can only say that the pitch lies above the note.
    """
    pitch_cents = 100 * root_key - tune_cents
    note = min(127, max(0, math.ceil(pitch_cents / 100 - 0.5)))
    above_cents = min(50, max(-50, pitch_cents - 100 * note))
    return note, round(max(0, above_cents) / 100 * 2**32), -round(above_cents)
