"""DecentSampler's groups, which own the filters and modulators. Zones that move alike share one."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from romfs.model.instrument import Envelope, Filter, Lfo, VelocityResponse, Zone
from romfs.outputs import zones as zoning
from romfs.outputs.envelopes import USUAL_VELOCITY, Sweep, typical_level
from romfs.outputs.sweeps import filter_sweep
from romfs.outputs.xml import element
from romfs.outputs.zones import clamp

LOWEST_HZ, HIGHEST_HZ = 20, 22000


class Group(NamedTuple):
    """The settings that zones must have in common to share a group."""

    filter: Filter | None  # with its key follow worked in
    filter_sweep: Sweep | None
    velocities: tuple[int, int, int, int]  # the range and its fades
    response: VelocityResponse
    lfos: tuple[Lfo, ...]
    pitch_envelope: Envelope | None
    pitch_envelope_cents: float
    random_pan: float
    random_cents: float
    wheel_gain_db: float

    @classmethod
    def of(cls, zone: Zone, key: float) -> Group:
        filter = zone.filter
        fit = filter_sweep(filter, zone.envelope) if filter and filter.envelope else None
        if filter and filter.key_follow_cents:
            cents = filter.key_follow_cents * (key - filter.center_key)
            filter = filter._replace(cutoff_hz=filter.cutoff_hz * 2 ** (cents / 1200))
        return cls(
            filter,
            fit,
            zoning.velocity_range(zone),
            zone.velocity_response,
            zone.lfos,
            zone.pitch_envelope,
            zone.pitch_envelope_cents,
            max(zone.random_pan, abs(zone.alternate_pan)),
            zone.random_cents,
            zone.wheel_gain_db,
        )

    @property
    def velocity(self) -> float:
        """Return the velocity at which to fix what cannot follow velocity."""
        return clamp(USUAL_VELOCITY, *self.velocities[:2])

    def cutoff_hz(self, level: float | None = None, velocity: float | None = None) -> float:
        """Return the cutoff at a level of its envelope, by default where it best stands still."""
        filter, velocity = self.filter, self.velocity if velocity is None else velocity
        if filter is None:
            return HIGHEST_HZ
        cents = -filter.velocity_cents * (127 - velocity) / 127
        if envelope := filter.envelope:
            level = typical_level(envelope) if level is None else level
            cents += level * filter.envelope_cents * envelope.depth_at(velocity)
        return clamp(filter.cutoff_hz * 2 ** (cents / 1200), LOWEST_HZ, HIGHEST_HZ)

    def effects(self) -> list[str]:
        """Return the filter's element, if there is a filter."""
        if self.filter is None:
            return []
        values: dict[str, str | float] = {
            "type": self.filter.type,
            "frequency": self.cutoff_hz(),
            "resonance": min(5, 0.7 * 10 ** (self.filter.resonance_db / 20)),
        }
        return [element("effects", None, [element("effect", values)])]


@lru_cache(maxsize=256)
def velocity_tracking(response: VelocityResponse) -> float:
    """Return `ampVelTrack`, which is straight in amplitude. A modulator adds any curve."""
    if not response.curve:
        return clamp(response.tracking, 0, 1)
    # It can only lower the level, so the line must lie above the curve.
    return clamp(min((1 - response.gain(v)) * 127 / (127 - v) for v in range(1, 127, 5)), 0, 1)
