"""Models the envelope generator of one SID voice, to the cycle."""

from dataclasses import dataclass
from typing import Literal

# Cycles from one tick to the next, for the rates 0 to 15.
TICK_CYCLES = (9, 32, 63, 95, 149, 220, 267, 313, 392, 977, 1954, 3126, 3907, 11720, 19532, 31251)
COUNTER_WRAP_CYCLES = 32767
WHOLE_RELEASE_TICKS = 756

_PEAK = 255
# On reaching one of these levels, a falling envelope begins to take this many ticks for a step.
_TICKS_PER_STEP = {255: 1, 93: 2, 54: 4, 26: 8, 14: 16, 6: 30, 0: 1}


@dataclass
class Envelope:
    """An envelope at `cycle`. Run it up to the time of a write before changing a register."""

    attack_decay: int = 0
    sustain_release: int = 0
    cycle: int = 0
    level: int = 0
    _stage: Literal["attack", "decay", "release"] = "release"
    _counter: int = 0  # cycles since the last tick
    _ticks: int = 0  # since the last step down
    _ticks_per_step: int = 1

    def set_gate(self, is_open: bool) -> None:
        """Start the attack or the release from the present level. The counter runs on."""
        if is_open == (self._stage == "release"):
            self._stage = "attack" if is_open else "release"

    def run(self, until: int, cycles: list[int], levels: list[int]) -> None:
        """Advance to a cycle, and append the time and level of each step on the way."""
        while self.cycle < until:
            period = self._period()
            # A counter that has passed a shortened period must wrap before it ticks again.
            wait = (period - self._counter - 1) % COUNTER_WRAP_CYCLES + 1
            if self.cycle + wait > until:
                self._counter = (self._counter + until - self.cycle) % COUNTER_WRAP_CYCLES
                self.cycle = until
                return
            ticks = range(self.cycle + wait, until + 1, period)
            move = self._rise if self._stage == "attack" else self._fall
            last_tick = move(ticks, cycles, levels)
            self.cycle, self._counter = last_tick, 0

    def _period(self) -> int:
        if self._stage == "release":
            return TICK_CYCLES[self.sustain_release & 15]
        attack, decay = divmod(self.attack_decay, 16)
        return TICK_CYCLES[attack if self._stage == "attack" else decay]

    def _rise(self, ticks: range, cycles: list[int], levels: list[int]) -> int:
        """Step up at each tick until the peak. Return the cycle of the last tick that was used."""
        ticks = ticks[: max(1, _PEAK - self.level)]
        top = min(_PEAK, self.level + len(ticks))
        cycles += ticks
        levels += range(top - len(ticks) + 1, top + 1)
        if passed := [level for level in _TICKS_PER_STEP if self.level < level <= top]:
            self._ticks_per_step = _TICKS_PER_STEP[max(passed)]
        self.level, self._ticks = top, 0
        if top == _PEAK:
            self._stage = "decay"
        return ticks[-1]

    def _fall(self, ticks: range, cycles: list[int], levels: list[int]) -> int:
        """Step down until the level rests or the ticks run out. Return the last tick's cycle."""
        sustain = 17 * (self.sustain_release >> 4) if self._stage == "decay" else 0
        level, per_step, count = self.level, self._ticks_per_step, len(ticks)
        used = -self._ticks
        while level and level != sustain and used + per_step <= count:
            used += per_step
            level -= 1
            cycles.append(ticks[used - 1])
            levels.append(level)
            per_step = _TICKS_PER_STEP.get(level, per_step)
        self.level, self._ticks_per_step, self._ticks = level, per_step, (count - used) % per_step
        return ticks[-1]
