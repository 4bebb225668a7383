"""From one family's DT1 messages to items.

A dump is not a memory image: an edit buffer may be dumped many times, and each time is an item.
A file may bring 600,000 messages and as many blocks, so the work on each is kept small.
"""

from bisect import bisect_left, bisect_right
from itertools import pairwise
from operator import attrgetter

from romfs.formats.sysex.address_map import Block, Family, Position
from romfs.formats.sysex.dumped import DumpedItem, Fault, Flaw
from romfs.formats.sysex.limits import MAX_ITEMS, LimitedCount, check_limit

_ADDRESS_BYTES = 4
_LONGEST_EDIT = 16  # a rename
_LONGEST_NUMBER = 4
_BAD_CHECKSUM = Fault.CHECKSUM  # an enum's members are slow to look up
_new_tuple = tuple.__new__  # thrice as quick as a named tuple's own
_START, _END = attrgetter("start"), attrgetter("end")


class _Run:
    """The joined data of messages whose addresses follow on, wherever the sender cut it."""

    __slots__ = ("data", "device", "first_number", "flaws", "is_joined", "start")

    def __init__(self, device: int, start: int, first_number: int, data: bytes) -> None:
        self.device = device
        self.start = start
        self.first_number = first_number
        self.data = bytearray(data)
        self.is_joined = False  # so a flaw may touch only a part of it
        self.flaws: list[Flaw] = []

    def flaws_in(self, start: int, end: int) -> list[Flaw]:
        """Return the flaws that touch this range of `data`."""
        flaws = self.flaws
        if not self.is_joined:
            return flaws
        first = bisect_right(flaws, self.start + start, key=_END)
        return flaws[first : bisect_left(flaws, self.start + end, first, key=_START)]


class Assembler:
    """Gathers the messages of one family into items."""

    def __init__(self, family: Family, name: str, blocks: LimitedCount) -> None:
        self.family = family
        self.edits = 0  # changes to a few bytes, which are not applied
        self.strays: list[int] = []  # the addresses of longer data that belongs to no item
        self.unplaced_flaws: list[Flaw] = []
        self._name = name
        self._blocks = blocks
        self._items: list[DumpedItem] = []
        self._open: dict[tuple[int, int], DumpedItem] = {}
        self._run: _Run | None = None

    def add(self, device: int, body: bytes, terminated: bool, number: int) -> None:
        """Take one message. Its `body` is the address, the data and the checksum."""
        if len(body) <= _ADDRESS_BYTES:
            is_wrong = terminated and sum(body) & 127
            self.unplaced_flaws.append(
                Flaw(Fault.CHECKSUM if is_wrong else Fault.CUT_SHORT, number)
            )
            return
        start = body[0] << 21 | body[1] << 14 | body[2] << 7 | body[3]
        if terminated:
            data, fault = body[_ADDRESS_BYTES:-1], _BAD_CHECKSUM if sum(body) & 127 else None
        else:
            data, fault = self._unterminated(start, body)
        if not data:
            self.unplaced_flaws.append(Flaw(fault or Fault.CUT_SHORT, number))
            return
        run = self._run
        if run and run.start + len(run.data) == start and run.device == device:
            run.data += data
            run.is_joined = True
        else:
            if run:
                self._place(run)
            run = self._run = _Run(device, start, number, data)
        if fault:
            run.flaws.append(_new_tuple(Flaw, (fault, number, start, start + len(data))))

    def finish(self) -> list[DumpedItem]:
        """Return the items in file order. One whose first block came late is put together."""
        if self._run:
            self._place(self._run)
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
                last.flaws += item.flaws
            else:
                items.append(item)
        return items

    def _unterminated(self, start: int, body: bytes) -> tuple[bytes, Fault | None]:
        """Return the data of a message that has no F7, and what is wrong with it."""
        adds_up = not sum(body) & 127
        rest = body[_ADDRESS_BYTES:]
        # Some editors leave a zero where the F7 belongs. It adds up too, so the length decides.
        end = start + len(rest)
        if adds_up and rest.endswith(b"\0") and self.family.is_message_end(end - 2):
            return rest[:-2], Fault.NO_END
        if adds_up:
            return rest[:-1], Fault.NO_END
        return rest[:-1] if self.family.is_message_end(end - 1) else rest, Fault.CUT_SHORT

    def _place(self, run: _Run) -> None:
        """Store a run's data in the items that own its addresses."""
        family, start, length = self.family, run.start, len(run.data)
        position = family.locate(start)
        # A few bytes are a parameter change, unless they are exactly a block's last message.
        if length <= _LONGEST_NUMBER or length > _LONGEST_EDIT:
            is_edit = length <= _LONGEST_NUMBER
        elif position and 0 < (offset := start - position.address) <= position.kind.span - length:
            ends = position.kind.message_ends
            is_edit = offset not in ends or offset + length not in ends
        else:
            is_edit = not (family.is_message_end(start) and family.is_message_end(start + length))
        if not is_edit and family.correct_address:
            self._move_run(run, family.correct_address(bytes(run.data)))
            position = family.locate(run.start)
        done = 0
        while position:
            done = self._store(run, done, position, is_edit)
            if done == length:
                return
            position = family.locate(run.start + done)
        self._leave_out(run, done, length, is_edit)

    def _move_run(self, run: _Run, address: int | None) -> None:
        if address is None:
            return
        if position := self.family.locate(run.start):
            block, _ = position.kind.block_at(run.start - position.address)
            if run.start == position.address + block.offset or not block.sizes:
                return
        moved, run.start, run.is_joined = address - run.start, address, True
        run.flaws = [
            Flaw(Fault.ADDRESS, run.first_number, address, address + 1),
            *(flaw._replace(start=flaw.start + moved, end=flaw.end + moved) for flaw in run.flaws),
        ]

    def _store(self, run: _Run, done: int, position: Position, is_edit: bool) -> int:
        """Store the run's data from `done` in one item, and return how far that got."""
        kind, address, _ = position
        edges, shift, length = kind.edges, run.start - address, len(run.data)
        item = self._open.get((run.device, address))
        while done < length and (offset := shift + done) < kind.span:
            index = bisect_right(edges, offset)
            block, end = kind.blocks[index - 1], edges[index] - shift
            if end > length:
                end = length
            if offset != edges[index - 1]:
                fits = item and _continue(item, block, offset, run.data[done:end], is_edit)
                owner = item if fits else None
            else:
                owner = item if item and offset and offset not in item.data else None
                # Less than a block can fill a gap, but cannot be the start of a new dump.
                if not owner and (
                    end - done in block.sizes or not (is_edit and block.has_parameters)
                ):
                    owner = item = self._start(position, run.device)
                if owner:
                    end = _fill(owner, run, index - 1, self._blocks)
            if not owner:
                if is_edit and not done:
                    self.edits += 1
                    self.unplaced_flaws += run.flaws
                    return length
                end = length if is_edit else end
                self._leave_out(run, done, end, is_edit)
            elif run.flaws:
                owner.flaws += run.flaws_in(done, end)
            done = end
        return done

    def _leave_out(self, run: _Run, start: int, end: int, is_edit: bool) -> None:
        if run.flaws:
            self.unplaced_flaws += run.flaws_in(start, end)
        if is_edit:
            self.edits += 1
        else:
            self.strays.append(run.start + start)

    def _start(self, position: Position, device: int) -> DumpedItem:
        item = self._open[device, position.address] = DumpedItem(self.family, position, device)
        self._items.append(item)
        check_limit(self._name, len(self._items), MAX_ITEMS, "items")
        return item


def _continue(item: DumpedItem, block: Block, offset: int, piece: bytearray, is_edit: bool) -> bool:
    """Store a piece that begins inside a block. Return False if it has no place there."""
    held, inside = item.data.get(block.offset, b""), offset - block.offset
    if inside <= len(held):
        if inside + len(piece) <= len(held):
            return False
        grown = held if isinstance(held, bytearray) else bytearray(held)
        grown[inside:] = piece
        item.data[block.offset] = grown
    elif offset in item.data or (is_edit and not (block.sizes and inside >= block.sizes[-1])):
        return False
    else:
        item.data[offset] = piece
    return True


def _fill(item: DumpedItem, run: _Run, first: int, blocks: LimitedCount) -> int:
    """Store blocks from `first` up to one that the item has, and return how far that got."""
    edges, shift = item.kind.edges, run.start - item.address
    stop = bisect_left(edges, shift + len(run.data), first + 1, len(edges) - 1)
    if held_at := next(filter(item.data.__contains__, edges[first + 1 : stop]), None):
        stop = bisect_left(edges, held_at)
    blocks.add(stop - first)
    base = edges[first]
    data = bytes(run.data[base - shift : edges[stop] - shift])
    item.data |= {at: data[at - base : end - base] for at, end in pairwise(edges[first : stop + 1])}
    return base - shift + len(data)
