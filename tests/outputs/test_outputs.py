import struct
import tracemalloc
import wave

import pytest

from romfs.media.source import MemorySource, Source
from romfs.model.instrument import Envelope, Stage
from romfs.model.sample import Loop, LoopType, Sample
from romfs.outputs.json import list_to_json, to_json
from romfs.outputs.wav import WavFile
from tests.support import read_wav


@pytest.fixture
def wav_of(saved):
    def write(sample):
        file = WavFile(sample)
        return saved(file.read(0, file.size), "sample.wav")

    return write


@pytest.mark.parametrize(
    ("tune_cents", "note", "fraction_cents", "inst_cents"),
    [(0, 60, 0, 0), (3, 60, 0, 3), (-25, 60, 25, -25), (60, 59, 40, -40), (-70, 61, 0, 30)],
)
def test_the_unity_note_is_the_nearest(wav_of, tune_cents, note, fraction_cents, inst_cents):
    wav = read_wav(wav_of(Sample("A", MemorySource(bytes(4)), 32000, 16, 60, tune_cents)))
    assert (wav.unity_note, wav.inst_cents) == (note, inst_cents)
    assert wav.fraction_cents == pytest.approx(fraction_cents)


def fields_of(path, chunk, layout):
    data = path.read_bytes()
    start = data.index(chunk) + 8
    (size,) = struct.unpack_from("<I", data, start - 4)
    return struct.unpack(layout, data[start : start + size])


@pytest.mark.parametrize(
    ("rate_hz", "period_ns"), [(15000, 66667), (32000, 31250), (44100, 22676), (48000, 20833)]
)
def test_every_field_of_the_smpl_chunk(wav_of, rate_hz, period_ns):
    loop = Loop(3, 8, LoopType.ALTERNATING)
    path = wav_of(Sample("A", MemorySource(bytes(20)), rate_hz, 16, 57, -25, loop))
    assert fields_of(path, b"smpl", "<15I") == (
        *(0, 0, period_ns, 57, 0x4000_0000, 0, 0, 1, 0),
        *(0, 1, 3, 8, 0, 0),
    )


def test_every_field_of_the_fmt_and_inst_chunks(wav_of):
    path = wav_of(Sample("A", MemorySource(bytes(12)), 32000, 24, 57, -25, channels=2))
    assert fields_of(path, b"fmt ", "<HHIIHH") == (1, 2, 32000, 192000, 6, 24)
    assert fields_of(path, b"inst", "<BbbBBBB") == (57, -25, 0, 0, 127, 1, 127)
    assert fields_of(path, b"smpl", "<9I")[7] == 0  # no loop


@pytest.mark.parametrize("name", ["odd", "even", "\x1bé"])
def test_odd_chunks_are_padded(wav_of, name):
    audio = MemorySource(b"\x01\x00\x00\xff\xff\xff\x00\x00\x80")
    path = wav_of(Sample(name, audio, 32000, 24, loop=Loop(1, 2)))
    assert (list(read_wav(path).frames), read_wav(path).loop) == ([1, -1, -(2**23)], (0, 1, 2))
    with wave.open(str(path)) as plain_reader:
        assert plain_reader.getparams()[:4] == (1, 3, 32000, 3)


@pytest.mark.parametrize("count", [0, 1, 64, 200])
def test_a_long_list_is_the_same_json_in_parts(count):
    records = [{"number": n, "links": [None, {"name": "null"}]} for n in range(count)]
    assert list_to_json("samples", records) == to_json({"samples": records})


def test_json_holds_no_more_memory_than_the_cache_counts():
    document = {f"key_{n}": n for n in range(300)}
    to_json(document)
    tracemalloc.start()
    text = to_json(document)
    held_bytes, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held_bytes < 2 * len(text)


def test_size_header_and_trailer_need_no_audio():
    class Untouchable(Source):
        size = 1000

        def read(self, offset, length):
            raise AssertionError("the audio was read")

    file = WavFile(Sample("A", Untouchable(), 44100, 16))
    assert file.read(0, 44).endswith(b"data\xe8\x03\0\0")
    assert file.read(1044, file.size).startswith(b"smpl")


@pytest.mark.parametrize(
    ("levels", "adsr"),
    [
        ((1, 1, 1), (1, 0, 0, 1, 8, 1)),
        ((1, 1, 0.5), (1, 2, 4, 0.5, 8, 1)),
        ((1, 0.5, 0.5), (1, 0, 2, 0.5, 8, 1)),
        ((0.25, 0.5, 0), (3, 0, 4, 0, 8, 0.5)),
        ((0, 0, 0), (1, 0, 0, 0, 8, 0)),
    ],
)
def test_envelopes_reduce_to_adsr(levels, adsr):
    assert Envelope(tuple(map(Stage, (1, 2, 4), levels)), 8).adsr() == adsr
