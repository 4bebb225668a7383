"""From one family's DT1 messages to items.

A dump is not a memory image: an edit buffer may be dumped many times, and each time is an item.
"""

from bisect import bisect_right
from operator import itemgetter

from romfs.formats.sysex.address_map import Family, Position
from romfs.formats.sysex.dumped import DumpedItem, Fault, Flaw
from romfs.formats.sysex.limits import MAX_ITEMS, check_limit
from romfs.formats.sysex.messages import Message, RolandHeader
from romfs.parameters import dt1

_ADDRESS_BYTES = 4
_LONGEST_EDIT = 16  # a rename
_LONGEST_NUMBER = 4


class _Run:
    """Messages whose addresses follow on. Joined, it no longer matters where the sender cut."""

    def __init__(self, device: int, start: int, first_number: int) -> None:
        self.device = device
        self.start = start
        self.first_number = first_number
        self.data = bytearray()
        self.flawed: list[tuple[int, int, Flaw]] = []  # with the range of `data` that it touches

    def flaws(self, start: int, end: int) -> list[Flaw]:
        first = bisect_right(self.flawed, start, key=itemgetter(1))
        last = bisect_right(self.flawed, end - 1, key=itemgetter(0))
        return [flaw for _, _, flaw in self.flawed[first:last]]


class Assembler:
    def __init__(self, family: Family, name: str) -> None:
        self.family = family
        self.edits = 0  # changes to a few bytes, which are not applied
        self.strays: list[int] = []  # the addresses of longer data that belongs to no item
        self.unplaced_flaws: list[Flaw] = []
        self._name = name
        self._items: list[DumpedItem] = []
        self._open: dict[tuple[int, int], DumpedItem] = {}
        self._run: _Run | None = None

    def add(self, message: Message, header: RolandHeader) -> None:
        body = message.body[header.size :]
        start = dt1.address(body[:_ADDRESS_BYTES])
        data, fault = self._payload(start, body, message.terminated)
        if not data:
            self.unplaced_flaws.append(Flaw(fault or Fault.CUT_SHORT, message.number))
            return
        run = self._run
        if not run or (run.device, run.start + len(run.data)) != (header.device, start):
            self._place_run()
            run = self._run = _Run(header.device, start, message.number)
        if fault:
            flaw = Flaw(fault, message.number)
            run.flawed.append((len(run.data), len(run.data) + len(data), flaw))
        run.data += data

    def finish(self) -> list[DumpedItem]:
        """In file order. An item whose first block came late is put together again."""
        self._place_run()
        items: list[DumpedItem] = []
        for item in self._items:
            last = items[-1] if items else None
            if (
                last
                and (last.device, last.address) == (item.device, item.address)
                and last.data.keys().isdisjoint(item.data)
                and 0 not in last.data
            ):
                last.data |= item.data
                last.flaws |= item.flaws
            else:
                items.append(item)
        return items

    def _payload(self, start: int, body: bytes, terminated: bool) -> tuple[bytes, Fault | None]:
        rest, adds_up = body[_ADDRESS_BYTES:], dt1.checksum(body) == 0
        if terminated:
            return rest[:-1], None if adds_up else Fault.CHECKSUM
        # Some editors leave a zero where the F7 belongs. It adds up too, so the length decides.
        end = start + len(rest)
        if adds_up and rest.endswith(b"\0") and self.family.is_message_end(end - 2):
            return rest[:-2], Fault.NO_END
        if adds_up:
            return rest[:-1], Fault.NO_END
        return rest[:-1] if self.family.is_message_end(end - 1) else rest, Fault.CUT_SHORT

    def _place_run(self) -> None:
        run, self._run = self._run, None
        if run is None:
            return
        self._rescue(run)
        done = 0
        while done < len(run.data):
            at, end = run.start + done, len(run.data)
            position = self.family.locate(at)
            if position:
                _, next_block = position.kind.block_at(at - position.address)
                end = min(end, position.address + next_block - run.start)
            if not (position and self._store(run, done, end, position)):
                self.unplaced_flaws += run.flaws(done, end)
                if self._is_edit(run):
                    self.edits += 1
                else:
                    self.strays.append(at)
            done = end

    def _is_edit(self, run: _Run) -> bool:
        """A few bytes are a parameter change, unless they are exactly a block's last message."""
        length = len(run.data)
        ends = map(self.family.is_message_end, (run.start, run.start + length))
        return length <= _LONGEST_NUMBER or (length <= _LONGEST_EDIT and not all(ends))

    def _rescue(self, run: _Run) -> None:
        if position := self.family.locate(run.start):
            block, _ = position.kind.block_at(run.start - position.address)
            if run.start == position.address + block.offset or not block.sizes:
                return
        home = self.family.rescue(bytes(run.data))
        if home is not None:
            run.start = home
            run.flawed.insert(0, (0, 1, Flaw(Fault.ADDRESS, run.first_number)))

    def _store(self, run: _Run, start: int, end: int, position: Position) -> bool:
        """Give a piece of the run, which lies within one block, to its item. False if none."""
        piece, offset = run.data[start:end], run.start + start - position.address
        block, _ = position.kind.block_at(offset)
        item = self._open.get((run.device, position.address))
        held = len(item.data.get(block.offset, b"")) if item else 0
        inside = offset - block.offset
        unknown = bool(block.sizes) and inside >= block.sizes[-1]
        is_edit = self._is_edit(run)
        if inside == 0:
            # Anything less than a block can fill a gap, but cannot be the start of a new dump.
            is_dump = block.is_whole(len(piece)) or not (is_edit and block.has_parameters)
            if not item or held or offset == 0:
                if not is_dump:
                    return False
                item = self._start(position, run.device)
            item.data[offset] = piece
        elif item and inside <= held < inside + len(piece):
            offset = block.offset
            item.data[offset][inside:] = piece
        elif item and inside > held and offset not in item.data and (unknown or not is_edit):
            item.data[offset] = piece
        else:
            return False
        item.flaws.setdefault(offset, []).extend(run.flaws(start, end))
        return True

    def _start(self, position: Position, device: int) -> DumpedItem:
        item = self._open[device, position.address] = DumpedItem(self.family, position, device)
        self._items.append(item)
        check_limit(self._name, len(self._items), MAX_ITEMS, "items")
        return item
