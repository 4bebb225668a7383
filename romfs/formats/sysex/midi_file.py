"""The SysEx in a Standard MIDI File.

Events are walked, as F0 and F7 also occur in times. One wrong byte can throw a walk out of step,
so the events that cannot be mistaken are found first, and the walk starts anew after each.
"""

import re
from functools import cache
from typing import NamedTuple

from romfs.formats.sysex.limits import (
    MAX_MESSAGES,
    MAX_MIDI_EVENTS,
    check_limit,
    check_message_count,
)
from romfs.formats.sysex.wording import numbered
from romfs.problems import Problem, damage, remark

_HEADER = b"MThd\0\0\0"
_RIFF_HEADER_BYTES = 20
_SHORTEST_EVENT_BYTES = 3  # that has room for a bad data byte
_SYSEX, _ESCAPE, _END_OF_TRACK = b"\xf0", b"\xf7", b"\xff\x2f"

_DATA = rb"[\0-\x7f]"
_NUMBER = rb"[\x80-\xff]{0,3}+" + _DATA
_EVENT = re.compile(rb"%b(\xf0|\xf7|\xff.)(%b)" % (_NUMBER, _NUMBER), re.S)
_DELTA = re.compile(_NUMBER)
_CONTINUATION = re.compile(_NUMBER + rb"\xf7")
_WHOLE_MESSAGE = re.compile(rb"\xf0%b%b++\xf7" % (_NUMBER, _DATA))
# The start of a Roland data set or of a sample dump's message, and its data bytes.
_SURE_START = re.compile(
    rb"\xf0(%b)((?:\x41%b\0?%b\x12|\x7e%b[\1\2\5])%b*+)" % (_NUMBER, *[_DATA] * 4)
)


def header_offset(head: bytes) -> int | None:
    """Return where the MIDI file starts, or None if this is none. Windows wraps some in RIFF."""
    offset = _RIFF_HEADER_BYTES if head[:4] == b"RIFF" and head[8:16] == b"RMIDdata" else 0
    return offset if head.startswith(_HEADER, offset) else None


def read_midi_file(data: bytes, name: str, warnings: list[Problem]) -> bytes:
    """Return what the SysEx events would put on the cable, one track after another."""
    if data.count(_SYSEX) > MAX_MESSAGES:
        check_message_count(name, data, _WHOLE_MESSAGE)
    offset = header_offset(data) or 0
    promised = int.from_bytes(data[offset + 10 : offset + 12])
    reader = _TrackReader(data)
    tracks, broken, odd = 0, [], []
    while (kind := data[offset : offset + 4]).isalpha() and offset + 8 <= len(data):
        reader.steps += 1
        if reader.steps > MAX_MIDI_EVENTS:
            break
        start = offset + 8
        offset = start + int.from_bytes(data[start - 4 : start])
        if kind == b"MTrk":
            tracks += 1
            if not reader.read(start, offset):
                broken.append(tracks)
            elif reader.met_bad_bytes:
                odd.append(tracks)
    check_limit(name, reader.steps, MAX_MIDI_EVENTS, "MIDI events")
    if broken:
        warnings.append(damage(f"MIDI {numbered('track', broken)}: cut short or corrupt"))
    if odd:
        warnings.append(
            remark(f"MIDI {numbered('track', odd)}: a byte out of range among the music")
        )
    if tracks < promised:
        warnings.append(damage(f"the MIDI file has {tracks} of its {promised} tracks"))
    return bytes(reader.stream)


class _Music(NamedTuple):
    """Patterns that skip many notes and controllers at a time, as they are most of a song."""

    events: re.Pattern[bytes]  # the group that matched last counts the last one's data bytes
    running: dict[int, re.Pattern[bytes]]  # events with no status, by their data bytes


@cache
def _music(byte: bytes) -> _Music:
    """Compile the patterns. `byte` matches a data byte in a place where no status could be."""
    running = {1: rb"(?:%b%b)*+" % (_NUMBER, _DATA), 2: rb"(?:%b%b%b)*+" % (_NUMBER, _DATA, byte)}
    one = rb"[\xc0-\xdf]%b%b" % (byte, running[1])
    two = rb"[\x80-\xbf\xe0-\xef]%b%b%b" % (byte, byte, running[2])
    events = rb"(?:%b(?:%b()|%b())){1,1024}" % (_NUMBER, one, two)
    return _Music(re.compile(events), {count: re.compile(text) for count, text in running.items()})


class _TrackReader:
    def __init__(self, data: bytes) -> None:
        self.stream = bytearray()
        self.steps = 0
        self.met_bad_bytes = False  # in the last track
        self._data = data
        self._data_bytes = 0  # of the running status
        self._has_ended = False

    def read(self, offset: int, stated_end: int) -> bool:
        """Add one track's SysEx to the stream. Return False if some may be lost."""
        data, stream, end = self._data, self.stream, min(stated_end, len(self._data))
        self.met_bad_bytes = self._has_ended = False
        self._data_bytes, is_whole = 0, True
        for match in _SURE_START.finditer(data, offset, end):
            at, (start, status_at) = match.start(), match.span(2)
            stop = start + (data[at + 1] if start == at + 2 else _quantity(match[1]))
            self.steps += 1
            if self.steps > MAX_MIDI_EVENTS:
                return False
            # Its length must end it at its F7, or where another event carries it on.
            if not (
                data.startswith(_ESCAPE, status_at, end)
                if stop == status_at + 1
                else stop <= status_at and _CONTINUATION.match(data, stop, end)
            ):
                continue
            if not _DELTA.fullmatch(data, offset, at):
                rest = data[self._walk(offset, at) : at]
                if not _DELTA.fullmatch(rest):
                    self.met_bad_bytes = True
                    is_whole = is_whole and _SYSEX not in rest and _ESCAPE not in rest
            stream += _SYSEX
            stream += data[start:stop]
            offset = stop
        offset = self._walk(offset, end)
        if end < stated_end and self._has_ended:  # some writers overstate the last track's length
            return is_whole
        if offset < end and (event := _EVENT.match(data, offset, end)):
            self._put(event[1], data[event.end() : end])
        return is_whole and offset == stated_end

    def _walk(self, offset: int, end: int) -> int:
        """Read whole events for as long as they make sense, and return where that ends."""
        data, steps = self._data, self.steps
        while offset < end - 1 and steps <= MAX_MIDI_EVENTS:
            if event := _EVENT.match(data, offset, end):
                start, (status, length) = event.end(), event.groups()
                stop = start + (length[0] if len(length) == 1 else _quantity(length))
                if stop > end:
                    break
                self._put(status, data[start:stop])
            elif (stop := self._skip_music(offset, end)) == offset:
                break
            offset, steps = stop, steps + 1
        self.steps = steps
        return offset

    def _put(self, status: bytes, payload: bytes) -> None:
        if status == _ESCAPE:
            self.stream += payload
        elif status == _SYSEX:
            self.stream += status + payload
        elif status == _END_OF_TRACK:
            self._has_ended = True

    def _skip_music(self, offset: int, end: int) -> int:
        music = _music(rb"[\0-\xff]" if self.met_bad_bytes else _DATA)
        if match := music.events.match(self._data, offset, end):
            self._data_bytes = match.lastindex or 0
            return match.end()
        # The standard ends running status at a SysEx or meta event; some sequencers do not.
        running = music.running.get(self._data_bytes)
        if running and (match := running.match(self._data, offset, end)) and match.end() > offset:
            return match.end()
        if self.met_bad_bytes or end - offset < _SHORTEST_EVENT_BYTES:
            return offset
        self.met_bad_bytes = True
        stop = self._skip_music(offset, end)
        self.met_bad_bytes = stop > offset
        return stop


def _quantity(digits: bytes) -> int:
    value = 0
    for digit in digits:
        value = value << 7 | digit & 0x7F
    return value
