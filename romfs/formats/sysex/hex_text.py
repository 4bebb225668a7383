"""Dumps saved as text: bytes in hex, as librarians, MIDI monitors and hex viewers write them."""

import codecs
import re
from collections.abc import Iterator

from romfs.errors import Damage
from romfs.formats.sysex.limits import MAX_TEXT_BYTES, MAX_TEXT_LINES, check_limit
from romfs.formats.sysex.wording import numbered

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = re.compile("[\0-\x08\x0e-\x19]")
_FIRST_BYTE = re.compile(r"(?i)(?<![0-9a-wyz])f0")
_COMMENT = re.compile(r"#|//|;(?![ \t\"]*(?:0x)?[0-9a-f]{1,2}(?:[;\"]|$))", re.IGNORECASE)
_DECORATION = re.compile(r"(?i)\b0x|\\x|(?<=[0-9a-f])h\b|[,;:$\-\[\]{}()\"'\ufeff\u200b\x1a\0]")
_LABEL = re.compile(r"(?i)(?:^|[\s:=,;\[({\"'])(?=(?:0x|\$)?f0)")
_FIRST_ROW = re.compile(r"(?i)0{2,16}:?\s+f0")
_ROW = re.compile(r"(?i)([0-9a-f]{2,16})(:?)(?:\s+(.*))?")
_MOST_REPEATED_BYTES = 1 << 16
_NOT_DATA = b"\xf4"  # an undefined status byte: it ends a message, as a line that is not hex must
_LAST_STATUS = re.compile(rb"[\x80-\xf7](?=[^\x80-\xf7]*\Z)")


def read_hex_head(head: bytes) -> bytes:
    """Nothing unless it is mostly hex from an F0 on: a manual that quotes a message is no dump."""
    text = _decoded(head)
    if not _FIRST_BYTE.search(text) or _BINARY.search(text.rstrip("\0")):
        return b""
    stream, other_letters = bytearray(), 0
    for line, data in _lines(text, ""):
        if data is not None and (stream or data.startswith(b"\xf0")):
            stream += data
        else:
            other_letters += len(line)
    return bytes(stream) if len(stream) > other_letters // 2 else b""


def read_hex_text(data: bytes, name: str, warnings: list[str]) -> bytes:
    check_limit(name, len(data), MAX_TEXT_BYTES, "bytes as text")
    stream, broken, inside = bytearray(), [], False
    for number, (_, row) in enumerate(_lines(_decoded(data), name), 1):
        if row is None:
            if inside:
                broken.append(number)
                stream += _NOT_DATA
            inside = False
            continue
        stream += row
        check_limit(name, len(stream), MAX_TEXT_BYTES, "bytes as text")
        if status := _LAST_STATUS.search(row):
            inside = status[0] == b"\xf0"
    if broken:
        warnings.append(Damage(f"{numbered('line', broken)}: not hex, so a message ends there"))
    return bytes(stream)


def _decoded(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and len(data) >= 4 and data[:4].count(0) == 2:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    if encoding:
        return data.decode(encoding, "replace")
    # Of a legacy code page, only the no-break space can stand among the digits.
    return data.decode("utf-8", "surrogateescape").replace("\udca0", " ")


def _lines(text: str, name: str) -> Iterator[tuple[str, bytes | None]]:
    """Each line and its bytes: none for a blank line or a comment, None for other text."""
    check_limit(name, max(text.count("\n"), text.count("\r")), MAX_TEXT_LINES, "lines")
    viewer = None
    for padded in re.split("\r{0,2}\n|\r", text):
        line = padded.strip().lstrip("\ufeff")
        if _FIRST_ROW.match(line):
            viewer = _HexViewer()
        row = viewer.row(line) if viewer else None
        yield line, _plain_row(line) if row is None else row


def _plain_row(line: str) -> bytes | None:
    try:
        return bytes.fromhex(line)
    except ValueError:
        code = _COMMENT.split(line, maxsplit=1)[0]
    # Monitors put a time or a name before each message.
    if label := _LABEL.search(code):
        row = _hex(code[label.end() :])
        before = _hex(code[: label.end()])
        if row is not None and (before is None or b"\xf7" not in before):
            return row
    return _hex(code)


def _hex(text: str) -> bytes | None:
    words = _DECORATION.sub(" ", text).split()
    try:
        # Spreadsheets drop the leading zero.
        return bytes.fromhex(" ".join(word.zfill(2) for word in words))
    except ValueError:
        return None


class _HexViewer:
    """Rows of offset, bytes and perhaps characters, as from xxd, hexdump -C and od."""

    def __init__(self) -> None:
        self._count = 0
        self._previous = b""
        self._radix = 16
        self._repeats = False

    def row(self, line: str) -> bytes | None:
        if line == "*":
            self._repeats = True
            return b""
        match = _ROW.fullmatch(line)
        if not match:
            return None
        offset, colon, rest = match[1], match[2], match[3] or ""
        if self._count and self._count == len(self._previous) and not self._repeats:
            self._radix = {f"{self._count:o}": 8, str(self._count): 10}.get(offset.lstrip("0"), 16)
        try:
            gap = int(offset, self._radix) - self._count
        except ValueError:
            return None
        data = _hex(rest.split("  ")[0] if colon else re.split("[|>]", rest, maxsplit=1)[0])
        repeated = self._repeats and self._previous and 0 < gap <= _MOST_REPEATED_BYTES
        if data is None or (gap and not repeated):
            return None
        filling = self._previous * (gap // len(self._previous)) if gap else b""
        self._count += len(filling) + len(data)
        self._previous, self._repeats = data, False
        return filling + data
