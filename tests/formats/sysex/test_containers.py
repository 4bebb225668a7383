import random
import re
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import pytest

from romfs.errors import LimitError, UnsupportedError
from romfs.formats import sysex
from romfs.media.source import MemorySource
from tests.builders.sysex import (
    JP,
    XV,
    dt1,
    jp_patch,
    jp_user_patch,
    midi_file,
    sds_packets,
    sysex_events,
    universal,
)
from tests.conftest import unavailable
from tests.formats.sysex.support import damage, items, only, probe, stems
from tests.support import PROJECT, load

MESSAGES = [*jp_user_patch(0, jp_patch("One")), *jp_user_patch(1, jp_patch("Two", osc1=0))]
RAW = b"".join(MESSAGES)
KORG = b"\xf0\x42\x30\x19\x4c" + bytes(5000) + b"\xf7"
GM_ON = universal(9, 1, device=0x7F)
REQUEST = bytes.fromhex("F0 41 10 00 06 11 02 00 00 00 00 00 01 78 05 F7")
# Running status, one- and two-byte events, and F0 and F7 inside times and meta events.
MUSIC = [
    b"\0\x90\x3c\x40", b"\xf0\x41\x3c\0", b"\0\xc0\x05", b"\xf7\x10\x06",
    b"\0\xff\x01\x04\xf0\x41\x10\xf7", b"\0\x07", b"\0\xb0\x07\x64", b"\0\xf7\x01\xfa",
]  # fmt: skip
EVENTS = [event for message in MESSAGES for event in sysex_events(message)]
SONG = midi_file(EVENTS)
HEX = "\n".join(message.hex(" ").upper() for message in MESSAGES) + "\n"


def rows(width):
    return [RAW[start : start + width] for start in range(0, len(RAW), width)]


def mac_binary(data):
    header = (b"\0\x04Bank".ljust(65, b"\0") + b"MidiTVOD").ljust(83, b"\0") + len(data).to_bytes(4)
    return header.ljust(128, b"\0") + data + bytes(-len(data) % 128) + b"\xf0\x41 resource fork"


FORMS = {
    "clock": b"\xfe" + b"\xf8".join(rows(7)),
    "notes between": b"\x90\x3c\x40\x3c\0" + b"\xb0\x07\x64".join(MESSAGES),
    "others' messages": KORG + GM_ON + REQUEST + REQUEST.join(MESSAGES) + KORG,
    "Juno-106": b"\xf0\x41\x30\x00\x06" + bytes(18) + b"\xf7" + RAW,
    "padded": bytes(10) + RAW + b"\x1a" * 50,
    "line breaks": b"\r\n".join(MESSAGES),
    "MacBinary": mac_binary(RAW),
    "song": SONG,
    "song in MacBinary": mac_binary(SONG),
    "song in RIFF": b"RIFF" + struct.pack("<I8sI", len(SONG) + 12, b"RMIDdata", len(SONG)) + SONG,
    "split events": midi_file([e for m in MESSAGES for e in sysex_events(m, 50, delta=0x3841)]),
    "escaped": midi_file([b"\0\xf7" + bytes([len(row)]) + row for row in rows(100)]),
    "among music": midi_file(MUSIC * 50, [e for event in EVENTS for e in (*MUSIC, event)]),
    "long running status": midi_file([b"\0\xd0\1", *[b"\0\2"] * 999, *EVENTS]),
    "foreign chunk": SONG[:14] + b"XFIH\0\0\0\2\xf0\x41" + SONG[14:],
    "hex": HEX.encode(),
    "unspaced": RAW.hex().encode(),
    "wrapped": "\r\n".join(row.hex(" ") for row in rows(16)).encode(),
    "a byte a line": RAW.hex("\r").encode(),
    "UTF-8 mark": HEX.encode("utf-8-sig"),
    "UTF-16": HEX.encode("utf-16"),
    "UTF-16 unmarked": HEX.encode("utf-16-be"),
    "no-break spaces": HEX.replace(" ", "\xa0").encode("cp1252"),
    "C array": ("{" + ", ".join(f"0x{byte:02x}" for byte in RAW) + "};").encode(),
    "suffixed": " ".join(f"{byte:02X}H" for byte in RAW).encode(),
    "dollars": ",".join(f"${byte:02X}" for byte in RAW).encode(),
    "spreadsheet": "\n".join(";".join(f"{b:X}" for b in m) for m in MESSAGES).encode(),
    "titles": ("Bänk für JP\n\n" + HEX.replace("\n", "  # F0 ends\nNext; one\n")).encode("cp1252"),
    "comments inside": "\n".join(f"{row.hex(' ')} ; row\n// more" for row in rows(16)).encode(),
    "monitor log": "".join(f"12:00:01.5 In SysEx {m.hex(' ')}\n" for m in MESSAGES).encode(),
    "decimal offsets": "\n".join(
        f"{18 * n:03}  {row.hex(' ')}  |..F0.|" for n, row in enumerate(rows(18))
    ).encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_items(form, dump):
    root = dump(FORMS[form])
    assert stems(root / "Patches") == ["A11 One", "A12 Two"]
    assert items(root) == items(dump(RAW))
    assert load(root / "info.json")["warnings"] == []


@pytest.mark.parametrize(
    "command", ["xxd", "xxd -p", "xxd -g1 -u", "xxd -i", "hexdump -C", "od -tx1", "od -Ax -tx1z"]
)
def test_hex_viewers(command, dump):
    if not shutil.which(command.split()[0]):
        unavailable(f"{command} is not installed")
    text = subprocess.run(command.split(), input=RAW, capture_output=True, check=True).stdout
    assert (b"\n*\n" in text) != command.startswith("xxd")
    assert items(dump(text)) == items(dump(RAW))


def test_info_says_what_was_skipped(dump):
    info = load(dump(FORMS["others' messages"]) / "info.json")
    assert (info["name"], info["saved_as"], info["messages"]) == ("dump", "raw SysEx", 11)
    skipped = {"Korg SysEx": 2, "universal SysEx": 1, "JP-8080 data requests": 4}
    assert info["skipped_messages"] == skipped


def test_a_typo_ends_the_message_and_shifts_nothing(dump):
    lines = [row.hex(" ") for row in rows(16)]
    lines[4] = lines[4].replace("0", "O", 1)
    root = dump("\n".join(lines).encode())
    assert load(root / "info.json")["warnings"][0] == "line 5: not hex, so a message ends there"
    patch = load(root / "Patches/A11 One.json")
    assert (patch["amp_level"], "delay_type" in patch) == (100, False)
    assert "warnings" not in load(root / "Patches/A12 Two.json")


def test_a_capture_that_starts_late_says_so(dump):
    late = RAW[100:]
    assert stems(dump(late) / "Patches") == ["A12 Two"]
    assert damage(late) == [
        "data with no F0 is left out before message 1",
        "JP-8080 data at 02 00 01 72 belongs to no item",
    ]


def test_a_truncated_song_keeps_what_it_has(dump):
    cut = midi_file(EVENTS, MUSIC)[:400]
    root = dump(cut)
    assert stems(root / "Patches") == ["A11 One", "A12 Two"]
    assert load(root / "info.json")["warnings"] == [
        "MIDI track 1: cut short or corrupt",
        "the MIDI file has 1 of its 2 tracks",
    ]


def test_a_corrupt_track_spoils_no_other(dump):
    song = midi_file([b"\0\xf4\0"], EVENTS[:2])
    assert only(dump(song) / "Patches")["name"] == "One"
    assert damage(song) == ["MIDI track 1: cut short or corrupt"]


@pytest.mark.parametrize(
    ("data", "holds"),
    [
        (KORG, "holds only Korg SysEx"),
        (KORG.hex(" ").encode(), "holds only Korg SysEx"),
        (b"\xf0\x00\x21\x7e\x01\xf7", "holds only maker 00 21 7E SysEx"),
        (dt1(b"\x14", "00 00 00", bytes(9)), "holds only Roland D-50 SysEx"),
        (dt1(b"\0\0\x64", "00 00 00", bytes(9)), "holds only Roland INTEGRA-7 SysEx"),
        (dt1(b"\0\0\x7e", "00 00 00", bytes(9)), "holds only Roland model 00 00 7E SysEx"),
        (bytes.fromhex("F0 41 00 14 42 02 00 00 01 7D F7"), "holds only Roland D-50 SysEx"),
        (b"\xf0\x41\x30\0\5" + bytes(18) + b"\xf7", "holds only Roland Juno-106 SysEx"),
        (b"\xf0\x41\x35\0\x21\x20\1" + bytes(59) + b"\xf7", "holds only Roland JX-8P SysEx"),
        (b"\xf0\x41\x37\0\x23\x20\1" + bytes(258) + b"\xf7", "holds only Roland Alpha Juno or"),
        (REQUEST, "holds only JP-8080 data requests"),
        (bytes.fromhex("F0 41 10 00 06 12 01 00 10 03 1D 4F F7"), "holds only JP-8080 parameter"),
        (bytes.fromhex("F0 41 10 00 10 12 10 00 04 00 02 6A F7"), "holds only XV parameter"),
        (dt1(XV, "70 00 00 00", bytes(99)), "holds no patch or sample (XV data at 70 00 00 00"),
        (sds_packets([0])[0], "holds no patch or sample (message 1: sample data with no header"),
        (midi_file(MUSIC), "a MIDI file with no SysEx"),
        (midi_file(sysex_events(GM_ON)), "a MIDI file that holds only universal SysEx"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_says_what_the_file_holds(data, holds):
    with pytest.raises(UnsupportedError, match=re.escape(f"dump.syx: {holds}")):
        probe(data)


def test_a_juno_106_patch_made_elsewhere_is_refused_by_model(corpus):
    with pytest.raises(UnsupportedError, match=r"(?s)Juno-106.*another Roland instrument"):
        probe((corpus / "cases/juno106-like.syx").read_bytes())


def test_another_roland_instruments_dump_comes_with_advice():
    with pytest.raises(UnsupportedError, match="another Roland instrument: send it to that one"):
        probe(dt1(b"\x3d", "05 00 00", bytes(99)))


def test_foreign_files_are_not_claimed():
    noise = random.Random(1)
    others = [b"", b"\xf0", b"\xf0\x0f" + bytes(900), bytes(9000), b"\xff" * 9000]
    others += [b"\xf0" + noise.randbytes(size) for size in (40, 300, 5000) for _ in range(500)]
    others += [b"PK\3\4" + bytes(30) + RAW, b"a.syx".ljust(512, b"\0") + RAW]
    others += [b"f0" + noise.randbytes(31).hex().encode() + b"  file\n" for _ in range(200)]
    others += [b"f0" + noise.randbytes(19).hex().encode() + b"\n" for _ in range(200)]
    others.append(b"To select a part, send the message below.\n" * 9 + REQUEST.hex(" ").encode())
    others.append("\U0001f3b9 my patches".encode())
    others += [path.read_bytes() for path in (*PROJECT.glob("*/**/*.md"), Path(__file__))]
    assert [data[:20] for data in others if probe(data)] == []


def test_probing_a_dump_or_a_foreign_file_reads_only_its_start():
    class Counting(MemorySource):
        furthest = 0

        def read(self, offset, length):
            self.furthest = max(self.furthest, offset + length)
            return super().read(offset, length)

        @property
        def size(self):
            raise AssertionError

    for data in (RAW * 999, bytes(range(256)) * 999):
        source = Counting(data)
        assert bool(sysex.probe(source)) == data.startswith(RAW)
        assert source.furthest == 4096


def test_probing_a_foreign_file_loads_no_tables():
    script = (
        "import sys; from romfs.formats import sysex; from romfs.media.source import MemorySource;"
        "sysex.probe(MemorySource(b'text')); print(*sys.modules)"
    )
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert not re.search(rb"numpy|romfs\.parameters", modules)


@pytest.mark.parametrize(
    ("make", "what"),
    [
        (lambda: RAW.ljust((64 << 20) + 1, b"\0"), "67,108,864 bytes"),
        (lambda: RAW + b"\xf0\xf7" * 600_000, "600,000 messages"),
        (lambda: dt1(JP, "02 00 00 00", bytes(20)) * 20_001, "20,000 items"),
        (lambda: HEX.encode() + b"\n" * 1_000_000, "1,000,000 lines"),
        (lambda: HEX.encode() * 9 + b"\nx" * 300_001, "300,000 lines with more than bytes"),
        (lambda: HEX.encode() + b" f001f7" * 600_000, "600,000 messages"),
        (lambda: midi_file([b"\0\xf0\2\1\xf7"] * 600_001), "600,000 messages"),
        (lambda: midi_file([b"\0\xff\1\0"] * 750_001), "750,000 MIDI events"),
        (lambda: dt1(XV, "30 00 30 00", bytes(88 * 32)) * 6819, "600,000 blocks"),
        (lambda: HEX.encode().ljust((8 << 20) + 1), "8,388,608 bytes as text"),
    ],
)
def test_limits(make, what, dump):
    with pytest.raises(LimitError, match=f"dump.syx: a dump may have at most {what}"):
        dump(make())
