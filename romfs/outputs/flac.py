"""Lossless FLAC for archives. Loop and root key travel in 'riff' blocks, as flac(1) keeps them."""

import io
from collections.abc import Sequence
from functools import partial

from romfs.media.cache import BlockCache
from romfs.model.sample import Sample
from romfs.outputs import wav
from romfs.problems import Problem
from romfs.tree import RenderedFile

_MAX_RATE_HZ = 65535  # above it, FLAC's streamable subset holds only some rates
_APPLICATION_BLOCK = 2
_STREAMINFO_END = 42
_LAST_BLOCK = 0x80


def fits_flac(sample: Sample) -> bool:
    """Return whether FLAC can hold the sample."""
    return sample.bits in (16, 24) and sample.frames > 0 and sample.rate_hz <= _MAX_RATE_HZ


class FlacFile(RenderedFile):
    """A sample as a FLAC file, which is encoded when its size or bytes are first read."""

    def __init__(self, cache: BlockCache, sample: Sample) -> None:
        super().__init__(cache, partial(_encode, sample))
        self._sample = sample

    @property
    def rough_size(self) -> int:
        return self._sample.audio.size

    def warnings(self) -> Sequence[Problem]:
        return (*self._sample.warnings, *self._sample.filled_warnings())


def _encode(sample: Sample) -> bytes:
    import numpy as np
    import soundfile

    width = sample.bits // 8
    stored = np.frombuffer(sample.audio.read(0, sample.audio.size), np.uint8).reshape(-1, width)
    widened = np.zeros((len(stored), 4), np.uint8)
    widened[:, 4 - width :] = stored
    frames = widened.view("<i4").reshape(-1, sample.channels)
    output = io.BytesIO()
    soundfile.write(output, frames, sample.rate_hz, f"PCM_{sample.bits}", format="FLAC")
    return _with_riff_blocks(output.getvalue(), sample)


def _with_riff_blocks(flac: bytes, sample: Sample) -> bytes:
    """Return the FLAC with the WAV's other chunks inserted as application blocks."""
    header = wav.header(sample, wav.WavFile(sample).size)
    chunks = (header[:12], header[12:36], header[36:], *wav.metadata_chunks(sample))
    last_flag = flac[4] & _LAST_BLOCK
    blocks = [
        bytes([_APPLICATION_BLOCK | (last_flag if chunk is chunks[-1] else 0)])
        + (4 + len(chunk)).to_bytes(3, "big")
        + b"riff"
        + chunk
        for chunk in chunks
    ]
    return b"".join([b"fLaC\0", flac[5:_STREAMINFO_END], *blocks, flac[_STREAMINFO_END:]])
