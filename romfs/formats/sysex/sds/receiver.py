"""Sorts Sample Dump Standard messages into transfers, as a sampler at the other end would."""

from romfs.formats.sysex.limits import MAX_ITEMS, MAX_LOST_PACKETS, check_limit
from romfs.formats.sysex.messages import Message
from romfs.formats.sysex.sds.transfer import Header, SentLoop, Transfer, number
from romfs.formats.sysex.wording import numbered
from romfs.model.document import stored_name
from romfs.problems import Problem, damage

_HEADER, _PACKET, _REQUEST, _EXTENSION, _CANCEL = 0x01, 0x02, 0x03, 0x05, 0x7D
_HANDSHAKES = range(0x7B, 0x80)
_LOOP, _NAME, _EXTENDED_HEADER, _EXTENDED_LOOP = 0x01, 0x03, 0x05, 0x06
_HEADER_BYTES, _EXTENDED_HEADER_BYTES = 19, 32
_LOOP_POINT_BYTES = {_LOOP: 3, _EXTENDED_LOOP: 5}
_ALL_LOOPS = 0x3FFF
_BITS = range(8, 29)


class Receiver:
    """Gathers the headers, packets, loops and names of a stream into transfers."""

    def __init__(self, stream: bytes, name: str) -> None:
        self._stream = stream
        self._name = name
        self._transfers: list[Transfer] = []
        self._open: dict[int, Transfer] = {}  # by device
        self._latest: dict[int, Transfer] = {}  # this and the next two by sample number
        self._early_names: dict[int, str] = {}
        self._early_loops: dict[int, dict[int, SentLoop]] = {}
        self._lost_packets = 0
        self._orphans: list[int] = []
        self._malformed: list[int] = []

    def add(self, message: Message) -> bool:
        """Take a universal message. Return False if it is no part of the standard."""
        body = message.body
        if len(body) < 4:
            return False
        device, command = body[1:3]
        if command == _PACKET:
            self._packet(message)
        elif command == _HEADER:
            self._header(message, Header.plain(body) if len(body) == _HEADER_BYTES else None)
        elif command == _EXTENSION:
            self._extension(message)
        elif command == _CANCEL:
            self._open.pop(device, None)
        else:
            return command == _REQUEST or command in _HANDSHAKES
        return True

    def finish(self, warnings: list[Problem]) -> list[Transfer]:
        """Return the transfers in file order, and report the messages that fit none."""
        for sample_number, name in self._early_names.items():
            # The extension's own examples send the high byte first, and some senders follow them.
            swapped = sample_number >> 7 | (sample_number & 127) << 7
            if transfer := self._latest.get(sample_number) or self._latest.get(swapped):
                transfer.name = name
        for numbers, problem in (
            (self._malformed, "a sample header, loop or name that cannot be read"),
            (self._orphans, "sample data with no header"),
        ):
            if numbers:
                warnings.append(damage(f"{numbered('message', numbers)}: {problem}"))
        return self._transfers

    def _packet(self, message: Message) -> None:
        if transfer := self._open.get(message.body[1]):
            self._lost_packets += transfer.add(message, self._stream)
            check_limit(self._name, self._lost_packets, MAX_LOST_PACKETS, "lost packets")
        else:
            self._orphans.append(message.number)

    def _header(self, message: Message, header: Header | None) -> None:
        device = message.body[1]
        self._open.pop(device, None)
        if header is None or header.bits not in _BITS:
            self._malformed.append(message.number)
            return
        transfer = self._latest.get(header.sample_number)
        is_retry = transfer and transfer.header == header and not transfer.packets
        if not (transfer and is_retry):
            transfer = self._latest[header.sample_number] = Transfer(header)
            transfer.name = self._early_names.pop(header.sample_number, None)
            transfer.loops = self._early_loops.pop(header.sample_number, {}) | transfer.loops
            self._transfers.append(transfer)
            check_limit(self._name, len(self._transfers), MAX_ITEMS, "samples")
        transfer.header_unterminated = not message.terminated
        self._open[device] = transfer

    def _extension(self, message: Message) -> None:
        body = message.body
        if body[3] == _EXTENDED_HEADER:
            whole = len(body) == _EXTENDED_HEADER_BYTES
            self._header(message, Header.extended(body) if whole else None)
        elif (body[3] == _NAME and not self._set_name(body)) or (
            body[3] in _LOOP_POINT_BYTES and not self._set_loop(body)
        ):
            self._malformed.append(message.number)

    def _set_name(self, body: bytes) -> bool:
        if len(body) < 8 or len(body) < 8 + body[6]:
            return False
        start = 8 + body[6]  # after the language tag
        sample_number, name = number(body[4:6]), stored_name(body[start:][: body[start - 1]])
        transfer = self._latest.get(sample_number)
        # Once a sample has its data and a name, another name is for the next with its number.
        if transfer and not (transfer.is_complete and transfer.name is not None):
            transfer.name = name
        else:
            self._early_names[sample_number] = name
        return True

    def _set_loop(self, body: bytes) -> bool:
        width = _LOOP_POINT_BYTES[body[3]]
        if len(body) != 9 + 2 * width:
            return False
        sample_number, loop_number = number(body[4:6]), number(body[6:8])
        transfer = self._latest.get(sample_number)
        loops = transfer.loops if transfer else self._early_loops.setdefault(sample_number, {})
        if loop_number == _ALL_LOOPS:
            loops.clear()
        else:
            loops[loop_number] = SentLoop(body[8], number(body[9:-width]), number(body[-width:]))
        return True
