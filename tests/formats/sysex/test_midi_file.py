import io

import mido
import pytest

import romfs
from romfs.formats.sysex.midi_file import read_midi_file
from tests.builders.sysex import jp_patch, jp_user_patch, midi_file, sysex_events
from tests.formats.sysex.support import damage, items, stems
from tests.support import load

MESSAGES = [message for n in range(3) for message in jp_user_patch(n, jp_patch(f"Patch {n}"))]
RAW = b"".join(MESSAGES)
REMARK = "MIDI track 1: a byte out of range among the music"
# Events with a status and with none, of one data byte and of two; and where their data lies.
MUSIC = bytes.fromhex("00 B0 07 64  00 0A 40  10 C0 05  00 06  00 90 3C 40  81 00 3C 00")
DATA_AT = (2, 3, 5, 6, 9, 11, 14, 15, 18, 19)


def song(music, event_bytes=999):
    events = [b"".join(sysex_events(message, event_bytes)) for message in MESSAGES]
    return midi_file([events[0], music, *events[1:4], MUSIC, *events[4:]])


@pytest.mark.parametrize("event_bytes", [999, 50])
@pytest.mark.parametrize("at", DATA_AT)
def test_no_value_of_one_data_byte_loses_any_sysex(at, event_bytes):
    for value in range(128, 256):
        data = song(MUSIC[:at] + bytes([value]) + MUSIC[at + 1 :], event_bytes)
        stream = read_midi_file(data, "song.mid", [])
        assert stream.startswith(MESSAGES[0]), value
        assert stream.endswith(b"".join(MESSAGES[1:])), value


@pytest.mark.parametrize(("at", "value"), [(3, 0xFF), (2, 0x80), (6, 0xF0), (9, 0xF7)])
def test_a_bad_data_byte_is_a_remark(at, value, dump):
    data = song(MUSIC[:at] + bytes([value]) + MUSIC[at + 1 :])
    root = dump(data)
    assert items(root) == items(dump(RAW))
    assert load(root / "info.json")["warnings"] == [REMARK]
    assert damage(data) == []


def test_we_find_what_mido_finds_when_it_clips(corpus, dump):
    path = corpus / "cases/bad-data-byte.mid"
    (track,) = mido.MidiFile(file=io.BytesIO(path.read_bytes()), clip=True).tracks
    sent = b"".join(bytes(message.bytes()) for message in track if message.type == "sysex")
    with romfs.open(path) as root:
        assert len(stems(root / "Patches")) == 3
        assert items(root) == items(dump(sent))
        assert load(root / "info.json")["warnings"] == [REMARK]


def test_sysex_in_a_stretch_that_cannot_be_read_is_damage():
    data = song(b"\0\xf4\0\xf0\3\x42\0\xf7")
    assert damage(data) == ["MIDI track 1: cut short or corrupt"]


def test_an_overstated_length_loses_nothing(dump):
    data = song(MUSIC)
    root = dump(data[:18] + (len(data) + 99).to_bytes(4) + data[22:] + bytes(7))
    assert items(root) == items(dump(RAW))
    assert load(root / "info.json")["warnings"] == []
