"""The SysEx in a Standard MIDI File. Events are walked, as F0 and F7 also occur in times."""

import re

from romfs.errors import Damage
from romfs.formats.sysex.limits import MAX_MESSAGES, check_limit
from romfs.formats.sysex.wording import numbered

_HEADER = b"MThd\0\0\0"
_RIFF_HEADER_BYTES = 20
_SYSEX, _ESCAPE, _META, _END_OF_TRACK = 0xF0, 0xF7, 0xFF, 0x2F
_MAX_STEPS = 4 * MAX_MESSAGES

_DATA = rb"[\0-\x7f]"
_NUMBER = rb"[\x80-\xff]{0,3}" + _DATA
_QUANTITY = re.compile(_NUMBER)
# Music is most of a song, so it is skipped many events at a time. The keys count data bytes.
_RUNNING = {count: rb"(?:%b%b{%d}){0,256}" % (_NUMBER, _DATA, count) for count in (1, 2)}
_RUNNING_EVENTS = {count: re.compile(pattern) for count, pattern in _RUNNING.items()}
_CHANNEL_EVENTS = re.compile(
    rb"(?:%b(?:([\xc0-\xdf])%b%b|([\x80-\xbf\xe0-\xef])%b{2}%b)){1,256}"
    % (_NUMBER, _DATA, _RUNNING[1], _DATA, _RUNNING[2])
)


def header_offset(head: bytes) -> int | None:
    """Where the MIDI file starts: Windows wraps some in RIFF."""
    offset = _RIFF_HEADER_BYTES if head[:4] == b"RIFF" and head[8:16] == b"RMIDdata" else 0
    return offset if head.startswith(_HEADER, offset) else None


def read_midi_file(data: bytes, name: str, warnings: list[str]) -> bytes:
    """What the SysEx events would put on the cable, one track after another."""
    offset = header_offset(data) or 0
    promised = int.from_bytes(data[offset + 10 : offset + 12])
    reader = _TrackReader(data, name)
    tracks, broken = 0, []
    while data[offset : offset + 4].isalpha() and offset + 8 <= len(data):
        reader.step()
        start = offset + 8
        end = start + int.from_bytes(data[offset + 4 : start])
        if data.startswith(b"MTrk", offset):
            tracks += 1
            if not reader.read(start, min(end, len(data)), whole=end <= len(data)):
                broken.append(tracks)
        offset = end
    if broken:
        warnings.append(Damage(f"MIDI {numbered('track', broken)}: cut short or corrupt"))
    if tracks < promised:
        warnings.append(Damage(f"the MIDI file has {tracks} of its {promised} tracks"))
    return bytes(reader.stream)


class _TrackReader:
    def __init__(self, data: bytes, name: str) -> None:
        self.stream = bytearray()
        self._data = data
        self._name = name
        self._steps = 0

    def step(self) -> None:
        self._steps += 1
        check_limit(self._name, self._steps, _MAX_STEPS, "MIDI events")

    def read(self, offset: int, end: int, *, whole: bool) -> bool:
        """Add one track's SysEx to the stream. False if the track breaks off."""
        data, running = self._data, None
        while offset < end:
            self.step()
            if music := _CHANNEL_EVENTS.match(data, offset, end):
                running = _RUNNING_EVENTS[1 if music.start(1) > music.start(2) else 2]
                offset = music.end()
                continue
            # The standard ends running status at a SysEx or meta event; some sequencers do not.
            if running and (music := running.match(data, offset, end)) and music.end() > offset:
                offset = music.end()
                continue
            delta = _QUANTITY.match(data, offset, end)
            if not delta or delta.end() == end:
                return False
            status, offset = data[delta.end()], delta.end() + 1
            if status not in (_SYSEX, _ESCAPE, _META):
                return False
            length = _QUANTITY.match(data, offset + (status == _META), end)
            if not length:
                return False
            if status == _META and data[offset] == _END_OF_TRACK and not whole:
                return True
            offset = length.end() + _quantity(length[0])
            if status == _SYSEX:
                self.stream.append(_SYSEX)
            if status != _META:
                self.stream += data[length.end() : min(offset, end)]
        return whole and offset == end


def _quantity(digits: bytes) -> int:
    value = 0
    for digit in digits:
        value = value << 7 | digit & 0x7F
    return value
