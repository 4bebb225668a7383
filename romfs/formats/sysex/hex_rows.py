"""The bytes in a line of hex text, without what stands before and after them.

No program's layout is known beforehand. The line on which a message starts shows it: what comes
before the F0 is a prefix (an offset, a time, a label), and a short tail is a column of text.
"""

import re
from contextlib import suppress

DIGITS = b"0123456789abcdef"

# F0 and a data byte; or, in a viewer's little-endian words, the start of a message that is read.
_START = re.compile(rb"\b(?:f0(?=[0-7][0-9a-f]| +[0-7][0-9a-f]?\b| *$)|((?:\w{4})?(?:41|7e)f0 ))")
_PLAIN_START = re.compile(rb"\xf0[\0-\x7f]|.\Z", re.S)
_EVEN_WORDS = re.compile(rb"(?: *+(?:[0-9a-f]{2})++(?![^ ]))*+")
_FIRST_GAP = re.compile(rb"(\w+)( *)")
_LEAD_IN = re.compile(rb"(?:00|[89a-f].)")
_DIGITS_AND_SPACE = DIGITS + b" "
_RADIXES = (16, 10, 8)
_TEXT_COLUMN_MARKS = 6  # room for the bars and blanks about its characters
_MOST_REPEATED_BYTES = 1 << 16
_SINGLE_DIGITS = {bytes([digit]): b"0%c" % digit for digit in DIGITS}


class RowReader:
    """Reads lines of hex text in turn, and learns their layout as it goes."""

    def __init__(self) -> None:
        self.mixed_lines = 0  # so far. They are several times as slow to read as bytes alone
        self._layout: _Layout | None = None

    def read(self, line: bytes, words: bytes, inside: bool) -> bytes | None:
        """Return the bytes of a line, or None if it is not hex.

        `words` is `line` with spaces for its punctuation. `inside` tells whether a message is
        unfinished.
        """
        layout = self._layout
        if not layout and (row := _hex(words)) and (inside or _PLAIN_START.match(row)):
            return row
        self.mixed_lines += 1
        if layout:
            cut = layout.prefix_end(line, words)
            if cut is not None:
                row = layout.row(line, words, cut, inside)
                if row is not None:
                    return row
                if inside and not _START.search(words, cut):
                    return None
            elif inside and not layout.is_on_every_line and (row := _hex(words)) is not None:
                return row
        if start := _START.search(words):
            return self._first_row(line, words, start.start(), bool(start[1]))
        if layout and layout.is_on_every_line:
            return b"" if inside else None  # a heading, which a monitor may put anywhere
        return None if inside else _hex(words)

    def _first_row(self, line: bytes, words: bytes, cut: int, is_swapped: bool) -> bytes | None:
        if not cut and not is_swapped and (row := _strict_hex(words)) is not None:
            self._layout = None
            return row
        prefix = words[:cut].split()
        if prefix and len(prefix[-1]) in (2, 4):
            cut = _data_start(words, cut)
            prefix = words[:cut].split()
        layout = _Layout(line[:cut], prefix, is_swapped)
        row = layout.first_row(line, words, cut)
        if row is not None:
            self._layout = layout if prefix or layout.row_digits or is_swapped else None
        return row


class _Layout:
    """What stands before and after the bytes on the lines of one message."""

    def __init__(self, prefix: bytes, prefix_words: list[bytes], is_swapped: bool) -> None:
        self.is_on_every_line = False  # so far as a second line of one message has shown
        self.row_digits = 0  # if a column of text follows them
        self._prefix_words = len(prefix_words)
        self._marks = prefix.translate(None, _DIGITS_AND_SPACE)
        self._is_swapped = is_swapped
        self._word_digits = 2
        # The prefix may end in an offset. It does once it has twice gone up by a row's length.
        self._number = prefix_words[-1] if prefix_words else b""
        self._radix = _RADIXES[0]
        self._rows_counted = 0
        self._previous = b""
        self._repeats = False

    def first_row(self, line: bytes, words: bytes, cut: int) -> bytes | None:
        row = _strict_hex(words[cut:])
        if row is None or self._is_swapped:
            end = _even_words_end(words, cut)
            if _is_text_column(line, words, cut, end):
                words = words[:end]
                row = self._bytes(words[cut:])
                # A row that ends with its message may be shorter than the others.
                if row and not row.endswith(b"\xf7"):
                    self.row_digits = 2 * len(row)
            elif (row := self._bytes(words[cut:])) is None:
                row = _to_last_end(words[cut:end])
        if row and self._prefix_words and not self._marks:
            self._word_digits = len(words[cut:].split(None, 1)[0])
        self._previous = row or b""
        return row

    def prefix_end(self, line: bytes, words: bytes) -> int | None:
        """Return where the line's prefix ends, or None if it has no such prefix."""
        count = self._prefix_words
        if not count:
            return 0
        parts = words.split(None, count)
        if len(parts) < count or parts[0] == b"*":
            return 0 if parts == [b"*"] else None
        cut = len(words) - (len(parts[count]) if len(parts) > count else 0)
        marks = line[:cut].translate(None, _DIGITS_AND_SPACE)
        if marks != self._marks and not (cut == len(words) and self._marks.startswith(marks)):
            return None
        # With no marks, a prefix is a bare number, which must not look like more of the bytes.
        number = parts[count - 1]
        if not self._marks and len(number) in (2, self._word_digits):
            is_set_off = words[cut - 2 : cut] == b"  " and b"  " not in words[cut : cut + 6]
            if not (is_set_off or self._gap(number) == 0 or self._is_next_line(number)):
                return None
        return cut

    def row(self, line: bytes, words: bytes, cut: int, inside: bool) -> bytes | None:
        data = words[cut:]
        if not cut and data.strip() == b"*":
            self._repeats = True
            return b""
        row = self._before_text(data) if self.row_digits else self._bytes(data)
        if row is None:
            row = self.first_row(line, words, cut) if not inside else _to_last_end(data)
        if not cut:
            return row
        gap = self._gap(number := words[:cut].split()[-1])
        previous, repeats = self._previous, self._repeats
        self._number, self._previous, self._repeats = number, row or b"", False
        self.is_on_every_line |= inside
        if row is None or gap == 0:
            self._rows_counted += gap == 0
            return row
        if repeats and previous and gap and 0 < gap <= _MOST_REPEATED_BYTES:
            return previous * (gap // len(previous)) + row
        # Rows are missing, and what follows would land in their place.
        return None if inside and self._rows_counted > 1 and previous else row

    def _gap(self, number: bytes) -> int | None:
        """Return how many bytes lie between the last row and this, if the numbers are offsets."""
        length = len(self._previous)
        try:
            gap = int(number, self._radix) - int(self._number, self._radix) - length
        except ValueError:
            return None
        if gap and not self._repeats and self._rows_counted * length < 8 and number.isdigit():
            for radix in _RADIXES[1:]:
                with suppress(ValueError):
                    if int(number, radix) - int(self._number, radix) == length:
                        self._radix = radix
                        return 0
        return gap

    def _is_next_line(self, number: bytes) -> bool:
        return number.isdigit() and self._number.isdigit() and int(number) == int(self._number) + 1

    def _bytes(self, words: bytes) -> bytes | None:
        if not self._is_swapped:
            return _hex(words)
        swapped = [_strict_hex(word) for word in words.split()]
        return None if None in swapped else b"".join(word[::-1] for word in swapped if word)

    def _before_text(self, words: bytes) -> bytes | None:
        """Return the bytes before a row's column of text.

        The text may look like hex itself, so no more is taken than a row holds.
        """
        kept, digits = [], 0
        for word in words[: _even_words_end(words, 0)].split():
            if digits < self.row_digits:
                kept.append(word)
                digits += len(word)
        if digits < self.row_digits:
            # The last row: its text is set well apart, and a typing error is not.
            shown, *text = re.split(rb" {4,}", words.strip(), maxsplit=1)
            return (
                (self._bytes(shown) if text else None) or _to_last_end(words) or self._bytes(words)
            )
        if len(words.strip()) > 2 * digits + _TEXT_COLUMN_MARKS * 4:
            return self._bytes(words) or self._bytes(b" ".join(kept))
        return self._bytes(b" ".join(kept))


def _data_start(words: bytes, cut: int) -> int:
    """Return where the bytes begin on a line whose F0 is at `cut`.

    Before the F0 may come padding, music, or the end of a message whose start is lost.
    """
    first = _FIRST_GAP.match(words, cut)
    digits, gap = (len(first[1]), first[2] or b" ") if first else (2, b" ")
    start = earliest = cut
    while (at := earliest - digits - len(gap)) >= 0 and words[at + digits : earliest] == gap:
        if words[max(0, at - 1) : at].strip() or _strict_hex(words[at : at + digits]) is None:
            break
        earliest = at
        # A lone number at the start of the line is more likely an offset or a count.
        if _LEAD_IN.match(words, at) and (words[:at].strip() or at + digits + len(gap) < cut):
            start = at
    return earliest if b"f7" in words[earliest:cut] else start


def _even_words_end(words: bytes, start: int) -> int:
    match = _EVEN_WORDS.match(words, start)
    return match.end() if match else start


def _is_text_column(line: bytes, words: bytes, start: int, end: int) -> bool:
    """Return whether the rest of the line is a hex viewer's column of text.

    That has a character for each byte, and stands apart as a typing error does not.
    """
    text = line[end:].strip()
    digits = len(words[start:end].replace(b" ", b""))
    is_set_apart = line.startswith((b"  ", b"\t"), end) or not text[:1].isalnum()
    is_spreadsheet = line[end : end + 1] == line[start + 2 : start + 3] != b" "
    return (
        bool(text)
        and len(text) <= digits // 2 + _TEXT_COLUMN_MARKS
        and is_set_apart
        and (not is_spreadsheet)
    )


def _to_last_end(words: bytes) -> bytes | None:
    """Return the bytes up to the last F7. Anything may follow it, such as a length or a remark."""
    row = _strict_hex(words[: _even_words_end(words, 0)]) or b""
    message, end, after = row.rpartition(b"\xf7")
    return message + end if end and b"\xf0" not in after else None


def _strict_hex(words: bytes) -> bytes | None:
    try:
        return bytes.fromhex(words.decode())
    except ValueError:
        return None


def _hex(words: bytes) -> bytes | None:
    if words.translate(None, _DIGITS_AND_SPACE):
        return None
    try:
        return bytes.fromhex(words.decode())
    except ValueError:  # spreadsheets drop the leading zero
        found = words.split()
        return _strict_hex(b" ".join(map(_SINGLE_DIGITS.get, found, found)))
