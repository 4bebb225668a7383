"""Dumps saved as text: bytes in hex, as librarians, MIDI monitors and hex viewers write them."""

import codecs
import re
from collections.abc import Iterator

from romfs.formats.sysex.hex_rows import DIGITS, RowReader
from romfs.formats.sysex.limits import (
    MAX_MIXED_LINES,
    MAX_TEXT_BYTES,
    MAX_TEXT_LINES,
    check_limit,
    check_message_count,
)
from romfs.formats.sysex.wording import numbered
from romfs.problems import Problem, damage

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = re.compile("[\0-\x08\x0e-\x19]")
_WIDE_SPACES = "\x85\xa0\u2002\u2003\u2007\u2009\u200b\u202f\u3000\ufeff"
_RULES = "\u2502\u250a"  # the box-drawing lines between a viewer's columns
_PUNCTUATION = b",;:$-[]{}()<>=|\"'\t\v\f\x1a\0"
_TO_SPACES = bytes.maketrans(_PUNCTUATION, b" " * len(_PUNCTUATION))
# A semicolon may also stand between the cells of a spreadsheet.
_COMMENT = re.compile(rb"(?m)(?:#|//|;(?![ \t\"]*+(?:0x)?[0-9a-f]{1,2}(?:[;\"]|$))).*")
_SUFFIX = re.compile(rb"h(?<=[0-9a-f]h)\b")
_ASSEMBLER_ZERO = re.compile(rb"0(?=[a-f][0-9a-f]h\b)(?<=\b0)")
_MESSAGE = re.compile(rb"f0(?: *+[0-7][0-9a-f]?+)++ *+f7")
_ASSEMBLER_DATA = re.compile(rb"db(?=[ \t]++(?:0x|\$|\w{2,3}h\b))(?<=\bdb)")  # it is hex, too
_PART_OF_A_MESSAGE = re.compile(rb"\bf0 *(?:41|7e)|f7 ")
_FEWEST_ROW_DIGITS = 24
_NOT_DATA = b"\xf4"  # an undefined status byte: it ends a message, as a line that is not hex must
_NO_STATUS = bytes(range(0x80)) + bytes(range(0xF8, 0x100))
_HEX_WORD = re.compile(rb"\b(?:[0-9a-f]{2})+\b")
_CHECKSUM_LINE = re.compile(rb"(?m)^(?:[0-9a-f]{32,128} +\S.*|\S.* [0-9a-f]{8}|\S.* = [0-9a-f]+)$")
_FEWEST_HEX_DIGITS = 130  # more than in any one hash


def read_hex_head(head: bytes, more_follows: bool) -> bytes:
    """Return the bytes that the start of a text file spells in hex.

    There are none unless it is mostly hex from an F0 on: a manual that quotes a message is no dump.
    """
    text = _ascii(head)
    if b"f0" not in text:
        return b""
    if more_follows:
        text = text[: text.rfind(b"\n") + 1 if text.count(b"\n") > 9 else None]
    stream, other_letters, log_lines = bytearray(), 0, set()
    for line, row in _rows(text, RowReader()):
        if row is not None and (stream or b"\xf0" in row):
            stream += row if stream else row[row.index(0xF0) :]
        elif (wording := line.translate(None, DIGITS + b" ")) not in log_lines:
            other_letters += len(line.strip())
            # A monitor's lines differ only in their numbers, and count once.
            if re.search(rb"\d\d", line):
                log_lines.add(wording)
        if len(stream) > MAX_TEXT_BYTES:
            break
    return bytes(stream) if len(stream) > other_letters // 2 else b""


def is_mostly_hex(head: bytes) -> bool:
    """Return whether a file starts as hex text. Decimal tables and checksum lists do not count."""
    text = _CHECKSUM_LINE.sub(lambda line: line[0] * _is_row(line[0]), _ascii(head))
    words = _words(text)
    digits = b"".join(_HEX_WORD.findall(words))
    letters = len(digits.translate(None, b"0123456789"))
    others = len(words.translate(None, b" \n.")) - len(digits)
    return len(digits) >= max(_FEWEST_HEX_DIGITS, 1.5 * others) and letters > len(digits) // 50


def read_hex_text(data: bytes, name: str, warnings: list[Problem]) -> bytes:
    """Return the bytes that a whole text file spells in hex."""
    check_limit(name, len(data), MAX_TEXT_BYTES, "bytes as text")
    text = _ascii(data, is_checked=False)
    check_limit(name, text.count(b"\n"), MAX_TEXT_LINES, "lines")
    check_message_count(name, text.translate(_TO_SPACES).replace(b"0x", b""), _MESSAGE)
    stream, broken, reader = bytearray(), [], RowReader()
    for number, (_, row) in enumerate(_rows(text, reader), 1):
        if reader.mixed_lines > MAX_MIXED_LINES:
            break
        if row:
            stream += row
            if row is _NOT_DATA:
                broken.append(number)
            if len(stream) > MAX_TEXT_BYTES:  # a viewer's "*" stands for any number of rows
                break
    check_limit(name, len(stream), MAX_TEXT_BYTES, "bytes as text")
    check_limit(name, reader.mixed_lines, MAX_MIXED_LINES, "lines with more than bytes on them")
    if broken:
        warnings.append(damage(f"{numbered('line', broken)}: not hex, so a message ends there"))
    return bytes(stream)


def _is_row(line: bytes) -> bool:
    return len(_HEX_WORD.findall(line)) > 3


def _is_spoiled_row(words: bytes) -> bool:
    """Return whether a line that is not hex held messages, whose loss must be reported.

    A title that quotes a header held none.
    """
    if len(words) < _FEWEST_ROW_DIGITS or not _PART_OF_A_MESSAGE.search(words + b" "):
        return False
    return sum(map(len, _HEX_WORD.findall(words))) >= _FEWEST_ROW_DIGITS


def _ascii(data: bytes, is_checked: bool = True) -> bytes:
    """Return text in lower case, with one byte for each character.

    If `is_checked`, binary data gives nothing.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and len(data) >= 4 and data[:4].count(0) == 2:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    text = data.decode(encoding, "replace") if encoding else data.decode("utf-8", "surrogateescape")
    if is_checked and _BINARY.search(text.rstrip("\0")):
        return b""
    if not text.isascii():
        # Of a legacy code page, only the no-break space can stand among the digits.
        for letters, plain in ((_WIDE_SPACES + "\udca0", " "), (_RULES, "|")):
            for letter in letters:
                text = text.replace(letter, plain)
    lines = text.encode("ascii", "replace").replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n")
    return lines.replace(b"\r", b"\n").lower()


def _words(text: bytes) -> bytes:
    """Return the text with spaces for all that surrounds the digits, so that columns stay."""
    text = _ASSEMBLER_DATA.sub(b"  ", text)
    words = _SUFFIX.sub(b" ", _ASSEMBLER_ZERO.sub(b" ", text)) if b"h" in text else text
    words = b" " + words.translate(_TO_SPACES).replace(b"\\x", b"  ")
    return words.replace(b" 0x", b"   ").replace(b"\n0x", b"\n  ")[1:]


def _rows(text: bytes, reader: RowReader) -> Iterator[tuple[bytes, bytes | None]]:
    """Yield each line with its bytes, or with None if it is not hex.

    Inside a message, such a line gives `_NOT_DATA` instead.
    """
    text = _COMMENT.sub(b"", text)
    read, inside = reader.read, False
    for line, words in zip(text.split(b"\n"), _words(text).split(b"\n"), strict=True):
        row = read(line, words, inside) if words and not words.isspace() else b""
        if row is None:
            row, inside = _NOT_DATA if inside or _is_spoiled_row(words) else None, False
        elif statuses := row.translate(None, _NO_STATUS):
            inside = statuses[-1] == 0xF0
        yield line, row
