import numpy as np
import pytest
import soundfile

from romfs.errors import LimitError
from romfs.formats import sysex
from romfs.formats.base import Context
from romfs.layout import ImageTree
from romfs.media.cache import BlockCache
from romfs.media.source import MemorySource
from romfs.options import Options
from tests.builders import sounds
from tests.builders.sysex import (
    bad_checksum,
    midi_file,
    sds_dump,
    sds_extended_header,
    sds_header,
    sds_loop,
    sds_name,
    sds_packets,
    sysex_events,
    universal,
)
from tests.formats.sysex.support import damage, items
from tests.support import load, names, read_wav

SOUND = sounds.quantize(sounds.noise(230, 1)).tolist()
HEADER, *PACKETS = sds_dump(SOUND)
ACK, NAK, CANCEL, WAIT = (universal(code, 0) for code in (0x7F, 0x7E, 0x7D, 0x7C))


def wav_of(root):
    (path,) = root.glob("Samples/*.wav")
    return read_wav(path)


def records(root):
    return load(root / "Samples/samples.json")["samples"]


def garbled(packet, at=9):
    return packet[:at] + bytes([packet[at] ^ 0x30]) + packet[at + 1 :]


@pytest.mark.parametrize("bits", range(8, 29))
def test_every_width(bits, dump, tmp_path):
    top = 2 ** (bits - 1)
    sound = [-top, top - 1, 0, *sounds.quantize(sounds.noise(250, bits), bits).tolist()]
    data = b"".join(sds_dump(sound, bits))
    wav = wav_of(dump(data))
    assert wav.bits == -(-bits // 8) * 8
    assert wav.frames.tolist() == [value << (wav.bits - bits) for value in sound]
    # libsndfile cannot read these two widths, nor a last packet that is part-filled.
    if bits not in (14, 21):
        (tmp_path / "a.sds").write_bytes(data)
        theirs = soundfile.read(tmp_path / "a.sds", dtype="int32")[0] >> (32 - wav.bits)
        assert wav.frames[:240].tolist() == theirs[:240].tolist()


@pytest.mark.parametrize("subtype", ["PCM_S8", "PCM_16", "PCM_24"])
def test_what_libsndfile_writes(subtype, dump, tmp_path):
    path = tmp_path / "a.sds"
    soundfile.write(path, 0.9 * sounds.noise(132_000, 2), 48000, subtype)
    wav = wav_of(dump(path.read_bytes()))
    assert (wav.rate_hz, wav.loop) == (48000, None)
    assert np.array_equal(wav.frames, soundfile.read(path, dtype="int32")[0] >> (32 - wav.bits))


@pytest.mark.parametrize(
    ("period_ns", "rate_hz"), [(22675, 44100), (22676, 44100), (22680, 44092), (1, 10**9)]
)
def test_rates(period_ns, rate_hz, dump):
    assert records(dump(sds_dump(SOUND, period_ns=period_ns)))[0]["rate_hz"] == rate_hz


@pytest.mark.parametrize(
    ("sent", "loop"),
    [
        ((0, 10, 200), (0, 10, 200)),
        ((1, 0, 229), (1, 0, 229)),
        ((0, 10, 230), (0, 10, 229)),
        ((0, 10, 999), (0, 10, 229)),
        ((0, 0, 0), None),
        ((0x7F, 10, 200), None),
        ((0, 200, 10), None),
        ((0, 300, 400), None),
        ((9, 10, 200), None),
    ],
)
def test_loops_are_kept_as_sent(sent, loop, dump):
    wav = wav_of(dump(sds_dump(SOUND, loop=sent)))
    assert (wav.loop, wav.frames.tolist()) == (loop, SOUND)


def test_loop_messages(dump):
    looped = sds_dump(SOUND, number=300, loop=(0, 1, 2))
    root = dump(looped, sds_loop(300, 1, 1, 50, 60), sds_loop(300, 0, 0x40, 5, 9, extended=True))
    assert wav_of(root).loop == (2, 5, 9)
    assert records(root)[0]["sent_loops"] == [
        {"number": 0, "type": "backward", "start_frame": 5, "end_frame": 9},
        {"number": 1, "type": "alternating", "start_frame": 50, "end_frame": 60},
    ]
    assert wav_of(dump(looped, sds_loop(300, 0x3FFF, 0, 0, 0))).loop is None
    assert wav_of(dump(looped, sds_loop(301, 0, 0, 5, 9))).loop == (0, 1, 2)
    assert wav_of(dump(sds_loop(0, 1, 0, 5, 9), HEADER, PACKETS)).loop == (0, 5, 9)


def test_extended_header(dump):
    wav = wav_of(dump(sds_extended_header(230, rate_hz=37800, loop=(3, 4, 99)), PACKETS))
    assert (wav.rate_hz, wav.loop, wav.frames.tolist()) == (37800, (1, 4, 99), SOUND)


def test_several_samples_and_their_names(dump):
    root = dump(
        sds_name(7, "Before", b"en"),
        sds_dump(SOUND, number=7),
        sds_name(7, "Again"),
        sds_dump(SOUND[:50], number=7),
        sds_dump(SOUND[:9], number=1),
        sds_dump(SOUND[:1], number=200),
        sds_name(128, "Swapped/"),
    )
    assert names(root / "Samples") == [
        *("0001 Before.wav", "0002 Again.wav", "0003 Swapped_.wav", "0004 Sample.wav"),
        "samples.json",
    ]
    found = [(record["sample_number"], record["frames"]) for record in records(root)]
    assert found == [(7, 230), (7, 50), (1, 9), (200, 1)]


CAPTURES = {
    "handshakes": [universal(3, 0, 0), HEADER, WAIT, ACK, *(p + ACK for p in PACKETS)],
    "header retried": [HEADER, HEADER, *PACKETS],
    "resent": [HEADER, garbled(PACKETS[0]), NAK, *PACKETS],
    "resent worse": [HEADER, *PACKETS, garbled(PACKETS[-1])],
    "bad counter resent": [HEADER, PACKETS[0], garbled(PACKETS[1], 4), *PACKETS[1:]],
    "resent late": [HEADER, garbled(PACKETS[0]), *PACKETS[1:3], NAK, PACKETS[0], *PACKETS[3:]],
    "went back": [HEADER, *PACKETS[:4], *PACKETS[1:]],
    "noise between": [HEADER, *(b"\xf0\x18\xf0\x18\1\xf7\xfe" + p for p in PACKETS)],
    "clock inside": [HEADER, *(p[:50] + b"\xf8" + p[50:] for p in PACKETS)],
    "MIDI file": [midi_file([e for m in (HEADER, *PACKETS) for e in sysex_events(m, 60)])],
    "hex": [b"".join((HEADER, *PACKETS)).hex(" ").encode()],
}


@pytest.mark.parametrize("capture", CAPTURES)
def test_captures_give_the_clean_sound(capture, dump):
    wav = "Samples/0001 Sample.wav"
    assert items(dump(CAPTURES[capture]))[wav] == items(dump(HEADER, PACKETS))[wav]
    assert damage(*CAPTURES[capture]) == []


def test_lost_packets_become_silence_across_the_counters_wrap(dump):
    sound = sounds.quantize(sounds.noise(40 * 140, 3))
    messages = sds_dump(sound, loop=(0, 5500, 5599))
    del messages[127:131]
    sound[40 * 126 : 40 * 130] = 0
    wav = read_wav(dump(messages) / "Samples/0001 Sample (damaged).wav")
    assert (wav.frames.tolist(), wav.loop) == (sound.tolist(), (0, 5500, 5599))
    assert damage(*messages) == ["packets 127-130: lost, and replaced by silence"]


@pytest.mark.parametrize(
    ("packets", "frames", "warnings"),
    [
        ([bad_checksum(PACKETS[0]), *PACKETS[1:]], 230, ["packet 1: bad checksum"]),
        ([p[:-1] for p in PACKETS], 230, ["packets 1-6: no F7 at the end"]),
        ([*PACKETS, *PACKETS], 230, []),
        ([*PACKETS[:2], CANCEL], 80, ["the dump stops after 80 of 230 frames"]),
        ([], 0, ["the dump stops after 0 of 230 frames"]),
        (
            [PACKETS[0], PACKETS[1][:15]],
            43,
            [
                "the dump stops after 43 of 230 frames",
                "packet 2: cut short, with no checksum or F7",
            ],
        ),
        (
            [*PACKETS, *sds_packets([0] * 80)],
            230,
            ["2 packets beyond the header's length left out"],
        ),
    ],
)
def test_damage_keeps_what_came(packets, frames, warnings, dump):
    assert wav_of(dump(HEADER, packets)).frames.tolist() == SOUND[:frames]
    assert damage(HEADER, *packets) == warnings


def test_a_short_packet_moves_nothing_after_it(dump):
    messages = [HEADER, PACKETS[0][:12] + b"\xf7", *PACKETS[1:]]
    assert wav_of(dump(messages)).frames.tolist() == SOUND[:2] + [0] * 38 + SOUND[40:]
    assert damage(*messages) == ["packet 1: filled up with silence", "packet 1: wrong length"]


def test_bad_headers():
    assert damage(sds_header(230, period_ns=0), *PACKETS) == [
        "the header gives no rate; 44100 Hz is assumed"
    ]
    assert damage(sds_header(230, bits=7), *PACKETS, HEADER, *PACKETS) == [
        "message 1: a sample header, loop or name that cannot be read",
        "messages 2-7: sample data with no header",
    ]
    assert damage(sds_extended_header(115, channels=2), *PACKETS) == [
        "2 channels are written as one, in the order they were sent"
    ]


def test_a_header_alone_cannot_make_a_huge_file(dump):
    header = sds_extended_header(2**35 - 1)
    assert len(wav_of(dump(header, PACKETS[0])).frames) == 40
    packets = sds_packets([0] * 40 * 128)
    with pytest.raises(LimitError, match="100,000 lost packets"):
        dump(header, [packets[100 * step % 128] for step in range(1100)])


def test_listing_and_headers_read_no_audio():
    source = MemorySource(b"".join((HEADER, *PACKETS)))
    image = sysex.open_image(source, Context(BlockCache()))
    source.read = None
    wav, _ = ImageTree(image, Options(), BlockCache()).listing.get("Samples").listing().nodes
    assert wav.read(0, 44).endswith(b"data" + (460).to_bytes(4, "little"))
