"""WAV files: fmt, data, smpl, inst and LIST, in the order that the fussiest readers accept."""

import math
import struct
from collections.abc import Sequence

from romfs.model.sample import Sample
from romfs.problems import Problem
from romfs.tree import File

_HEADER = struct.Struct("<4sI4s4sIHHIIHH4sI")
_SMPL = struct.Struct("<4s10I")
_SMPL_LOOP = struct.Struct("<6I")
_INST = struct.Struct("<4sIBbbBBBBx")
_CHUNK = struct.Struct("<4sI")
_FIXED_METADATA_BYTES = _SMPL.size + _INST.size + 2 * _CHUNK.size + len(b"INFO")
_PCM = 1


class WavFile(File):
    """A sample as a WAV file.

    Its size is arithmetic, and only reads that reach the data chunk touch the audio.
    """

    size = 0

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        audio_bytes, title_bytes = sample.audio.size, len(sample.name) + 1
        self._audio_end = _HEADER.size + audio_bytes
        padded = self._audio_end + (audio_bytes & 1) + title_bytes + (title_bytes & 1)
        self.size = padded + _FIXED_METADATA_BYTES + (_SMPL_LOOP.size if sample.loop else 0)
        if sample.comment or not sample.has_pitch:
            trailer_bytes = sum(map(len, metadata_chunks(sample)))
            self.size = self._audio_end + (audio_bytes & 1) + trailer_bytes

    def read(self, offset: int, length: int) -> bytes:
        sample, end, audio_end = self._sample, offset + length, self._audio_end
        parts = []
        if offset < _HEADER.size:
            parts.append(header(sample, self.size)[offset:end])
            offset = _HEADER.size
        if offset < min(end, audio_end):
            parts.append(sample.audio.read(offset - _HEADER.size, end - offset))
        if end > audio_end:
            trailer = b"".join([bytes(audio_end & 1), *metadata_chunks(sample)])
            parts.append(trailer[max(0, offset - audio_end) : end - audio_end])
        return b"".join(parts)

    def warnings(self) -> Sequence[Problem]:
        return (*self._sample.warnings, *self._sample.filled_warnings())


def header(sample: Sample, file_bytes: int) -> bytes:
    """Return everything that comes before the audio."""
    frame_bytes = sample.frame_bytes
    return _HEADER.pack(
        *(b"RIFF", file_bytes - 8, b"WAVE"),
        *(b"fmt ", 16, _PCM, sample.channels, sample.rate_hz),
        *(sample.rate_hz * frame_bytes, frame_bytes, sample.bits),
        *(b"data", sample.audio.size),
    )


def metadata_chunks(sample: Sample) -> tuple[bytes, ...]:
    """Return the smpl, inst and LIST chunks, which follow the audio."""
    note, fraction, correction_cents = _pitch(sample.root_key, sample.tune_cents)
    loop = sample.loop
    loops = _SMPL_LOOP.pack(0, loop.type, loop.start_frame, loop.end_frame, 0, 0) if loop else b""
    period_ns = round(1e9 / sample.rate_hz)
    smpl = _SMPL.pack(
        b"smpl", 36 + len(loops), 0, 0, period_ns, note, fraction, 0, 0, bool(loop), 0
    )
    inst = _INST.pack(b"inst", 7, note, correction_cents, 0, 0, 127, 1, 127)
    texts = _text_chunk(b"INAM", sample.name)
    if sample.comment:
        texts += _text_chunk(b"ICMT", " ".join(sample.comment.splitlines()))
    info = _CHUNK.pack(b"LIST", 4 + len(texts)) + b"INFO" + texts
    return (smpl + loops, inst, info) if sample.has_pitch else (info,)


def _text_chunk(chunk_id: bytes, text: str) -> bytes:
    if not (text.isascii() and text.isprintable()):
        text = "".join(letter if " " <= letter <= "~" else "_" for letter in text)
    data = text.encode() + b"\0"
    return _CHUNK.pack(chunk_id, len(data)) + data + b"\0" * (len(data) & 1)


def _pitch(root_key: int, tune_cents: float) -> tuple[int, int, int]:
    """Return the unity note, smpl's fraction and inst's correction.

    The note is the nearest to the recording's pitch, so a reader that ignores the rest is never a
    semitone out. The fraction is unsigned and can only say that the pitch lies above the note.
    """
    pitch_cents = 100 * root_key - tune_cents
    note = min(127, max(0, math.ceil(pitch_cents / 100 - 0.5)))
    above_cents = min(50, max(-50, pitch_cents - 100 * note))
    return note, round(max(0, above_cents) / 100 * 2**32), -round(above_cents)
