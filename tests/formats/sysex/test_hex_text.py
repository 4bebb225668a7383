"""Hex dumps as programs lay them out. Each is written here from what that program prints."""

import hashlib
import random
import re
import shutil
import subprocess

import pytest

import romfs
from romfs.errors import UnsupportedError
from tests.builders.sysex import jp_patch, jp_user_patch, sds_dump
from tests.conftest import unavailable
from tests.formats.sysex.support import damage, items, probe, stems
from tests.support import PROJECT, load

# In a column of text these names look like bytes, comments and the start of a message.
NAMES = ("12 34 AB CD EF", "F0 41 #; 10 F7", "  DEAD BEEF 00", "Plain")
MESSAGES = [m for n, name in enumerate(NAMES) for m in jp_user_patch(n, jp_patch(name))]
RAW = b"".join(MESSAGES)
COLUMNS = bytes(range(16)).hex(" ").upper()


def rows(width, data=RAW):
    return [(at, data[at : at + width]) for at in range(0, len(data), width)]


def shown(row, blank="."):
    return "".join(chr(b) if 32 <= b < 127 or b > 160 else blank for b in row)


def spaced(row, width=16, middle=" "):
    text = row.hex(" ").upper().ljust(3 * width - 1)
    return f"{text[:23]}{middle if len(row) > 8 else ' ' * len(middle)}{text[24:]}"


def lines(form, width=16, heading="", data=RAW):
    return heading + "".join(form(at, row) + "\r\n" for at, row in rows(width, data))


def each_message(form, width, heading=lambda message: ""):
    return "".join(lines(form, width, heading(message), message) for message in MESSAGES)


def hxd(at, row):
    return f"{at:08X}  {spaced(row)}  {shown(row)}"


def midi_ox():
    """It heads each buffer of 100 bytes, also in the middle of a message."""
    text = " TIMESTAMP IN PORT STATUS DATA1 DATA2 CHAN NOTE EVENT\n"
    for message in MESSAGES:
        text += " 00003039   1  --     90    3C    40    1  C  4 Note On\n" * 3
        for at, part in rows(100, message):
            heading = f" {at + 12346:08X}   1  --     F0  Buffer:   {len(part)} Bytes   Exclusive\n"
            text += lines(lambda _, row: f" SYSX: {row.hex(' ').upper()}", 18, heading, part)
    return text


LAYOUTS = {
    "HxD": lines(hxd, heading=f"Offset(h) {COLUMNS}  Decoded text\r\n\r\n"),
    "a heading on every page": lines(
        lambda at, row: (f"\fOffset(h) {COLUMNS}\n" if at % 160 == 0 else "") + hxd(at, row)
    ),
    "decimal offsets": lines(lambda at, row: f"{at:08}  {spaced(row)}  {shown(row)}"),
    "octal offsets": lines(lambda at, row: f"{at:08o}  {spaced(row)}  {shown(row)}"),
    "from the middle of a file": lines(lambda at, row: hxd(at + 0xEFC0, row)),
    "short offsets past F000": lines(lambda at, row: f"{at + 0xEFC0:04X} {row.hex(' ')}"),
    "unpadded offsets": lines(lambda at, row: f"{at:x}: {row.hex(' ')}"),
    "010 Editor": lines(lambda at, row: f"{at:04X}h: {spaced(row)}  {shown(row)}"),
    "WinHex": lines(
        lambda at, row: f"{at:08X}   {spaced(row, middle='  ')}   {shown(row, ' ')}",
        heading="Offset      0  1  2  3  4  5  6  7   8  9  A  B  C  D  E  F\n\n",
    ),
    "PowerShell": lines(
        lambda at, row: f"{at:016X} {spaced(row)} {shown(row, ' ')}",
        heading=f"\n   Label: C:\\a.syx\n\n   Offset Bytes    Ascii\n    {COLUMNS}\n   -----\n",
    ),
    "certutil": lines(lambda at, row: f"{at:04x}\t{spaced(row, middle='  ')}   {shown(row)}"),
    "DEBUG": lines(
        lambda at, row: f"0B3C:{at + 256:04X}  {spaced(row, middle='-')}   {shown(row)}"
    ),
    "tcpdump": lines(lambda at, row: f"\t0x{at:04x}:  {row.hex(' ', -2):39}  {shown(row)}"),
    "gdb": lines(
        lambda at, row: f"{at + 0x601040:#x} <bank+{at}>:" + "".join(f"\t{b:#04x}" for b in row), 8
    ),
    "hexyl": lines(
        lambda at, b: f"│{at:08x}│ {spaced(b, middle=' ┊ ')} │{shown(b[:8])}┊{shown(b[8:])}│",
        heading="┌────────┬──────┐\n",
    ),
    "text with no offsets": lines(lambda at, row: f"{spaced(row)}   {shown(row)}"),
    "rows of 32": lines(lambda at, row: f"{at:06X} {row.hex(' '):95} | {shown(row)}", 32),
    "after padding": lines(hxd, data=bytes(21) + RAW),
    "after a note": lines(hxd, data=b"\x90\x3c\x40" + RAW),
    "MIDI-OX": midi_ox(),
    "MIDI Monitor": each_message(
        lambda at, row: f"{at:02X}  {spaced(row, middle='  ')}  |{shown(row, ' ')}|",
        16,
        lambda message: f"12:00:01.500\tFrom JP\tSysEx\tRoland {len(message)} bytes\n",
    ),
    "a time on every line": lines(lambda at, row: f"[{at / 40:.3f}] RX: {row.hex(' ')}"),
    "a bare clock": lines(lambda at, row: f"12:00:{at // 32:02}  {row.hex(' ')}"),
    "bare milliseconds": lines(lambda at, row: f"{990 + at // 7} {row.hex(' ')}"),
    "line numbers": lines(lambda at, row: f"{at // 16 + 1} {row.hex(' ')}"),
    "cat -n": lines(lambda at, row: f"{at // 16 + 1:6}\t{row.hex(' ')}"),
    "quoted in a mail": lines(lambda at, row: f"> {row.hex(' ')}"),
    "a label on the first line": each_message(
        lambda at, row: f"{'' if at else '0000303A':9}{row.hex(' ')}", 16
    ),
    "a remark after each message": "".join(f"{m.hex(' ')} ({len(m)} bytes)\n" for m in MESSAGES),
    "assembler": lines(
        lambda at, row: "  db " + ",".join(f"{b:0{2 + (b >= 0xA0)}X}h" for b in row)
    ),
    "6502 assembler": lines(lambda at, row: "  .byte " + ",".join(f"${b:02x}" for b in row)),
    "BASIC": lines(lambda at, row: f"{100 + at // 16 * 10} DATA {row.hex(',').upper()}"),
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_items(layout, dump):
    root = dump(LAYOUTS[layout].encode())
    assert load(root / "info.json")["warnings"] == []
    assert len(stems(root / "Patches")) == len(NAMES)
    assert items(root) == items(dump(RAW))


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_the_column_of_text_may_be_in_any_encoding(encoding, dump):
    assert items(dump(LAYOUTS["HxD"].encode(encoding))) == items(dump(RAW))


@pytest.mark.parametrize(
    "command",
    ["xxd", "xxd -c8", "xxd -c32 -g4", "xxd -e", "xxd -d", "hexdump", "hexdump -C",
     "od -x", "od -Ad -tx1z", "od -tx4", "od -An -v -tx1"],
)  # fmt: skip
def test_real_viewers(command, dump):
    if not shutil.which(command.split()[0]):
        unavailable(f"{command} is not installed")
    for data in (RAW, b"".join(sds_dump([0] * 99 + [*range(99)]))):
        text = subprocess.run(command.split(), input=data, capture_output=True, check=True).stdout
        assert items(dump(text)) == items(dump(data))


@pytest.mark.parametrize("fault", ["a typing error", "a missing row"])
@pytest.mark.parametrize("layout", ["HxD", "decimal offsets", "tcpdump"])
def test_a_bad_row_ends_its_message_and_shifts_nothing(layout, fault, dump):
    text = LAYOUTS[layout].splitlines()
    at = next(n for n, line in enumerate(text) if "F0" in line.upper()) + 5
    text[at] = "" if fault == "a missing row" else text[at][:17] + "xx" + text[at][19:]
    data = "\n".join(text).encode()
    assert f"line {at + 1 + (not text[at])}: not hex, so a message ends there" in damage(data)
    good, spoiled = items(dump(RAW)), items(dump(data))
    assert {path[8:11] for path in good if good[path] != spoiled[path]} == {"A11"}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_no_typing_error_in_a_first_row_goes_untold(layout):
    """A row that opens a message has no unfinished one before it to give its loss away."""
    text = LAYOUTS[layout]
    headers = list(re.finditer(r"(?i)06(?:h,|,\$|\t0x|[ ,])?12", text))
    assert len(headers) >= len(NAMES)
    for header in headers:
        spoiled = f"{text[: header.end() - 2]}zq{text[header.end() :]}".encode()
        try:
            assert damage(spoiled), header
        except UnsupportedError as error:  # the first row is what shows the layout
            assert header is headers[0] and "mostly hex" in str(error)


def test_exports_made_elsewhere(corpus):
    with romfs.open(corpus / "sysex/jv1080_super_jv_pad.syx") as root:
        expected = items(root)
    with romfs.open(corpus / "cases/hxd-export.txt") as root:
        assert items(root) == expected
    with romfs.open(corpus / "cases/midi-ox-log.txt") as root:
        assert len(stems(root / "Patches")) == 3
        assert load(root / "info.json")["warnings"] == []


NOISE = random.Random(1).randbytes(900)


@pytest.mark.parametrize(
    "text",
    [
        lines(hxd, data=NOISE),
        NOISE.hex(),
        lines(lambda at, row: row.hex(" "), data=RAW.replace(b"\xf0", b"")),
        lines(lambda at, row: row[::-1].hex(" ")),
    ],
    ids=["no SysEx", "unspaced", "no F0", "backwards"],
)
def test_hex_that_cannot_be_read_is_refused_as_that(text):
    with pytest.raises(UnsupportedError, match=r"dump\.syx: text that is mostly hex.*binary \.syx"):
        probe(text.encode())


def test_other_text_is_nothing_that_we_know():
    hashes = [hashlib.sha256(bytes(n)).hexdigest() for n in range(60)]
    others = [
        (PROJECT / "README.md").read_text(),
        "".join(f"{digest}  {n}.iso\n" for n, digest in enumerate(hashes)),
        "".join(f"{digest[:32]} *{n}.iso\r\n" for n, digest in enumerate(hashes)),
        "".join(f"{n}.iso {digest[:8]}\n" for n, digest in enumerate(hashes)),
        "".join(f"SHA256 ({n}.iso) = {digest}\n" for n, digest in enumerate(hashes)),
        "".join(f"{n},{n + 11},{n + 22}\n" for n in range(10, 70)),
        "".join(f"A{n} Bass {n}\n" for n in range(11, 89)),
        hashes[0],
    ]
    assert [text[:30] for text in others if probe(text.encode())] == []
