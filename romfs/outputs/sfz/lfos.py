"""LFOs as SFZ 2 has them."""

from collections.abc import Iterator
from functools import lru_cache

from romfs.model.instrument import Lfo
from romfs.outputs.sfz.values import number, seconds

_WAVES = {"triangle": 0, "sine": 1, "square": 3, "saw_up": 6, "saw_down": 7, "random": 12}


@lru_cache(maxsize=256)
def opcodes(lfos: tuple[Lfo, ...], *, has_filter: bool) -> str:
    """Return a line of opcodes for each LFO that moves something."""
    lines: list[str] = []
    for lfo in lfos:
        for offset, depths in _routes(lfo, has_filter):
            if any(depths.values()):
                prefix = f"lfo{len(lines) + 1}_"
                lines.append(" ".join(prefix + text for text in _one(lfo, offset, depths)))
    return "\n".join(lines)


def _routes(lfo: Lfo, has_filter: bool) -> Iterator[tuple[float, dict[str, float]]]:
    """Yield an LFO's offset and depths. A dip swings about another middle, so it comes apart."""
    depths = {
        "pitch": lfo.pitch_cents,
        "pitch_oncc1": lfo.wheel_pitch_cents,
        "cutoff": lfo.cutoff_cents * has_filter,
        "cutoff_oncc1": lfo.wheel_cutoff_cents * has_filter,
        "volume": lfo.level_db,
        "volume_oncc1": lfo.wheel_level_db,
        "pan": 100 * lfo.pan,
    }
    yield lfo.offset, depths
    yield -1 if lfo.dip_db > 0 else 1, {"volume": lfo.dip_db / 2}


def _one(lfo: Lfo, offset: float, depths: dict[str, float]) -> Iterator[str]:
    # In sfizz the random wave steps twice a cycle, and the square runs from 0 to 1.
    speed = 0.5 if lfo.wave == "random" else 1
    scale, offset = (2, (offset - 1) / 2) if lfo.wave == "square" else (1, offset)
    yield f"wave={_WAVES[lfo.wave]}"
    yield f"freq={number(speed * lfo.rate_hz, 0, 100)}"
    if lfo.wheel_rate_hz:
        yield f"freq_oncc1={number(speed * lfo.wheel_rate_hz, -100, 100)}"
    if lfo.delay_seconds:
        yield f"delay={seconds(lfo.delay_seconds)}"
    if lfo.fade_seconds:
        yield f"fade={seconds(lfo.fade_seconds)}"
    if offset:
        yield f"offset={number(offset, -1, 1)}"
    yield from (f"{name}={number(scale * depth)}" for name, depth in depths.items() if depth)
