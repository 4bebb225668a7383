"""One sample's dump: its header, and where in the stream each packet's data lies."""

from __future__ import annotations

import math
from typing import NamedTuple

from romfs.formats.sysex.dumped import Fault
from romfs.formats.sysex.messages import Message

PACKET_DATA_BYTES = 120
_PACKET_HEAD_BYTES = 4  # 7E, device, 02, counter
_COUNTER_WRAP = 128
_FURTHEST_RESEND = 8  # how far a sender may have run ahead when a NAK reaches it
_STANDARD_RATES_HZ = (
    8000, 11025, 12000, 15000, 16000, 22050, 24000, 30000, 32000, 44100, 48000, 88200, 96000,
    176400, 192000,
)  # fmt: skip
_RATES_BY_PERIOD = {
    rounded(1e9 / rate): rate for rate in _STANDARD_RATES_HZ for rounded in (math.floor, math.ceil)
}
_RATE_FRACTION_BITS = 28


def number(digits: bytes) -> int:
    """Return a number that was sent with seven bits a byte, the lowest first."""
    value = 0
    for digit in digits[::-1]:
        value = value << 7 | digit
    return value


class SentLoop(NamedTuple):
    """A loop as the dump states it."""

    type: int
    start_word: int
    end_word: int


class Header(NamedTuple):
    """What a dump says of a sample before it sends the audio."""

    sample_number: int
    bits: int
    rate_hz: int  # 0 if the header has none
    period_ns: int | None  # the extended header gives a rate instead
    words: int
    loop: SentLoop
    channels: int = 1

    @classmethod
    def plain(cls, body: bytes) -> Header:
        """Parse the standard's original header."""
        period_ns = number(body[6:9])
        loop = SentLoop(body[18], number(body[12:15]), number(body[15:18]))
        return cls(
            number(body[3:5]), body[5], _rate_hz(period_ns), period_ns, number(body[9:12]), loop
        )

    @classmethod
    def extended(cls, body: bytes) -> Header:
        """Parse the header of the standard's extension."""
        rate_hz = round(number(body[7:11]) + number(body[11:15]) / 2**_RATE_FRACTION_BITS)
        loop = SentLoop(body[30], number(body[20:25]), number(body[25:30]))
        channels = max(1, body[31])
        return cls(number(body[4:6]), body[6], rate_hz, None, number(body[15:20]), loop, channels)

    @property
    def word_bytes(self) -> int:
        return -(-self.bits // 7)

    @property
    def packet_words(self) -> int:
        return PACKET_DATA_BYTES // self.word_bytes

    @property
    def packets(self) -> int:
        return -(-self.words * self.channels // self.packet_words)


def _rate_hz(period_ns: int) -> int:
    """Return the rate that a period stands for.

    No common rate has a whole period, so senders round it one way or the other.
    """
    return _RATES_BY_PERIOD.get(period_ns) or (round(1e9 / period_ns) if period_ns else 0)


_HARMLESS = (None, Fault.NO_END)


class Packet(NamedTuple):
    """The place of one data packet in the stream."""

    offset: int  # of its data in the stream
    length: int
    fault: Fault | None

    @property
    def trusted(self) -> bool:
        return self.fault in _HARMLESS


def _xor(body: bytes) -> int:
    """Return the XOR of up to 128 bytes. Folding one long integer is far quicker than a loop."""
    value = int.from_bytes(body)
    for half in (512, 256, 128, 64, 32, 16, 8):
        value ^= value >> half
    return value & 0xFF


def _packet(message: Message) -> Packet:
    body = message.body
    length, fault = len(body) - _PACKET_HEAD_BYTES - 1, None
    if length < PACKET_DATA_BYTES and not message.terminated:
        length, fault = length + 1, Fault.CUT_SHORT
    elif length != PACKET_DATA_BYTES:
        fault = Fault.LENGTH
    elif _xor(body):
        fault = Fault.CHECKSUM
    elif not message.terminated:
        fault = Fault.NO_END
    return Packet(
        message.offset + _PACKET_HEAD_BYTES, min(max(length, 0), PACKET_DATA_BYTES), fault
    )


class Transfer:
    """The header, name, loops and packets that were sent for one sample."""

    def __init__(self, header: Header) -> None:
        self.header = header
        self._promised_packets = header.packets
        self.name: str | None = None
        self.loops = {0: header.loop}
        self.packets: list[Packet | None] = []  # None: lost
        self.resent = 0
        self.surplus = 0  # packets beyond the header's length
        self.header_unterminated = False

    @property
    def is_complete(self) -> bool:
        return len(self.packets) >= self._promised_packets

    def add(self, message: Message, stream: bytes) -> int:
        """Take a data packet, and return how many were lost before it."""
        packet, packets = _packet(message), self.packets
        index = self._index(message.body[3], packet, stream)
        if index >= self._promised_packets or self.surplus:
            self.surplus += 1
            return 0
        if index < len(packets):
            self.resent += 1
            earlier = packets[index]
            if packet.trusted or not (earlier and earlier.trusted):
                packets[index] = packet
            return 0
        lost = index - len(packets)
        packets += [None] * lost
        packets.append(packet)
        return lost

    def _index(self, counter: int, packet: Packet, stream: bytes) -> int:
        packets = self.packets
        ahead = (counter - len(packets)) % _COUNTER_WRAP
        back = _COUNTER_WRAP - ahead
        if back <= min(_FURTHEST_RESEND, len(packets)):
            earlier = packets[-back]
            if (
                back == 1
                or not (earlier and earlier.trusted)
                or _data(earlier, stream) == _data(packet, stream)
            ):
                return len(packets) - back
        # The checksum covers the counter, so a bad packet is no evidence that others were lost.
        return len(packets) + (ahead if packet.trusted else 0)


def _data(packet: Packet, stream: bytes) -> bytes:
    return stream[packet.offset : packet.offset + packet.length]
