"""Runs a song's player on a 6502 that sees 64 kB of memory and the SID, and nothing else."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

from py65.devices.mpu6502 import MPU

from romfs.formats.jch.memory_map import MEMORY_BYTES

# A real player takes under 800 for a call, and a video frame has time for about 5,000.
MAX_INSTRUCTIONS = 5000

_SID_ADDRESSES = range(0xD400, 0xD800)  # the chip answers again every 32 bytes
_SID_REGISTERS = 25
_STORE_CYCLES = 4  # from the start of a store instruction to its write
_RETURN_ADDRESS = 0xFFFF
_STACK_TOP = 0x01FF
_PAGE_BYTES = 256

Write = tuple[int, int, int]  # the cycle, the SID register and its new value


class PlayerError(Exception):
    """Says how a player has crashed, in words that follow "the player"."""


class Snapshot(NamedTuple):
    """A computer between two calls: its registers, and the pages that differ from the file's."""

    registers: tuple[int, int, int, int]
    pages: dict[int, bytes]


class Computer:
    """A C64 with no ROMs, video or timers, whose memory starts as `image`."""

    def __init__(self, image: bytes, snapshot: Snapshot | None = None) -> None:
        self._image = image
        # py65 reads past the top of memory for an operand that lies across it.
        self._memory = _Memory(image + bytes(2))
        self._cpu = cpu = _Cpu(self._memory)
        # A cycle would keep the memory of every block until the next garbage collection.
        self._memory.cpu = weakref.proxy(cpu)
        if snapshot:
            cpu.a, cpu.x, cpu.y, cpu.p = snapshot.registers
            with memoryview(self._memory) as plain:
                for address, page in snapshot.pages.items():
                    plain[address : address + _PAGE_BYTES] = page

    def snapshot(self) -> Snapshot:
        """Return what a new Computer needs in order to go on from here."""
        cpu, now = self._cpu, bytes(self._memory)
        pages = {at: now[at : at + _PAGE_BYTES] for at in range(0, MEMORY_BYTES, _PAGE_BYTES)}
        changed = {at: page for at, page in pages.items() if not self._image.startswith(page, at)}
        return Snapshot((cpu.a, cpu.x, cpu.y, cpu.p), changed)

    def call(self, address: int, accumulator: int = 0) -> list[Write]:
        """Run a routine, and return its writes to the SID with cycles counted from the call.

        Raises PlayerError if it does not return in time, or meets an opcode that is not run.
        """
        cpu, memory = self._cpu, self._memory
        memory.writes = []
        cpu.pc, cpu.a, cpu.sp, cpu.processorCycles = address, accumulator, _STACK_TOP & 0xFF, 0
        cpu.stPushWord(_RETURN_ADDRESS - 1)
        step = cpu.step
        for _ in range(MAX_INSTRUCTIONS):
            if step().pc == _RETURN_ADDRESS:
                return memory.writes
        raise PlayerError(f"does not return within {MAX_INSTRUCTIONS} instructions")

    @property
    def cycles(self) -> int:
        """Return how many cycles the last call took."""
        return int(self._cpu.processorCycles)


class _Memory(bytearray):
    """Memory that notes each write to the SID."""

    cpu: Any  # a weak proxy of its processor
    writes: list[Write]

    def __setitem__(self, address: Any, value: Any) -> None:
        bytearray.__setitem__(self, address, value)
        if address in _SID_ADDRESSES and (register := address % 32) < _SID_REGISTERS:
            self.writes.append((self.cpu.processorCycles + _STORE_CYCLES, register, value))


def _crash(cpu: Any) -> None:
    address = (cpu.pc - 1) % MEMORY_BYTES
    opcode = cpu.memory[address]
    what = f"the unknown opcode ${opcode:02X}" if opcode else "a BRK instruction"
    raise PlayerError(f"meets {what} at ${address:04X}")


def _shift_and_or(cpu: Any) -> None:
    """Run the undocumented opcode $07, SLO, which one widely copied player has by accident."""
    cpu.opASL(cpu.ZeroPageAddr)
    cpu.opORA(cpu.ZeroPageAddr)
    cpu.pc += 1


class _Cpu(MPU):  # type: ignore[misc]
    """py65's 6502, extended through its tables of opcodes as its own 65C02 is."""

    instruct: ClassVar[list[Callable[[Any], None]]] = [
        _crash if name in ("???", "BRK") else run
        for run, (name, _) in zip(MPU.instruct, MPU.disassemble, strict=True)
    ]
    cycletime: ClassVar[list[int]] = list(MPU.cycletime)
    instruct[0x07], cycletime[0x07] = _shift_and_or, 5
    cycletime[0xCE] = 6  # py65 counts 3 cycles for DEC absolute
