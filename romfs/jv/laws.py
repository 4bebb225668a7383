"""From each model's panel values to physical units.

Roland publishes none of this. The JV-880's laws were read from its firmware and measured on an
emulator, and the JV-1080's measured on one instrument, by the projects that the docs credit.
Depths run from -63 to 63, and wheel figures are for the wheel fully up.
"""

import math
from abc import ABC, abstractmethod

from romfs.jv.curves import Curve, CutoffCurve, LevelCurve, clamp, stage_seconds
from romfs.model.movement import Shape

OPEN_HZ = 20000
DELAY_SECONDS_PER_STEP = 0.016
PAN_STEPS_PER_KEY = 3.6  # at a key follow of 100%


class Laws(ABC):
    """One model's conversions from panel values to physical units."""

    moves = True  # whether LFOs, the pitch envelope, key follows and the like are known at all
    envelope_gain: LevelCurve
    attack_shape: Shape
    # A fall runs straight in level steps, and so drops away at its end. A line straight in dB
    # that keeps with it for three quarters of the way takes this much longer to reach -60 dB.
    fall_stretch: float
    first_stage_sign: int  # 1 if a positive sensitivity slows the first stage of a hard note
    cutoff_hz: CutoffCurve  # where the resonance peaks
    highest_peak_hz: float
    random_pitch_share: float  # of the cents shown, to either side
    wheel_cutoff_steps: float  # for each step of depth

    @abstractmethod
    def level_gain(self, level: float) -> float:
        """Return the amplitude of a patch's level, or of a sample that is played alone."""

    @abstractmethod
    def output_gain(self, level: float) -> float:
        """Return the amplitude of a tone's dry or output level."""

    @abstractmethod
    def tone_gain(self, tone: float, sample: float, share: float = 1, wheel: float = 0) -> float:
        """Return the amplitude of a tone that plays a sample, from the levels of both.

        `share` is a `velocity_share`, and `wheel` is the wheel's depth.
        """

    @abstractmethod
    def velocity_share(self, curve: Curve, sensitivity: float, velocity: float) -> float:
        """Return how much of the level, or of an envelope's depth, is left at a velocity."""

    @abstractmethod
    def swept_hz(self, cutoff: float, depth: float) -> float:
        """Return the cutoff with its envelope at full level."""

    @abstractmethod
    def resonance_db(self, resonance: float, *, hard: bool) -> float: ...

    @abstractmethod
    def lfo_hz(self, rate: float) -> float: ...

    @abstractmethod
    def lfo_fade_seconds(self, time: float) -> float: ...

    @abstractmethod
    def lfo_pitch_cents(self, depth: float) -> float: ...

    @abstractmethod
    def lfo_cutoff_cents(self, depth: float) -> float: ...

    @abstractmethod
    def lfo_dip_db(self, depth: float) -> float:
        """Return how far an LFO lowers the level at its trough."""

    @abstractmethod
    def wheel_lfo_pitch_cents(self, depth: float) -> float: ...

    @abstractmethod
    def wheel_lfo_cutoff_cents(self, depth: float) -> float: ...

    @abstractmethod
    def wheel_lfo_dip_db(self, depth: float) -> float: ...

    @abstractmethod
    def wheel_lfo_hz(self, rate: float, depth: float) -> float:
        """Return how much the wheel adds to the frequency of an LFO that is set to `rate`."""


class _Jv80(Laws):
    """The laws of the JV-80 family, as measured on the JV-880."""

    _level_gain = LevelCurve(
        {8: -36.9, 16: -31.5, 32: -24.4, 48: -19.2, 64: -14.8, 80: -10.8, 96: -7, 112: -3.3, 127: 0}
    )
    envelope_gain = LevelCurve(
        {8: -41.3, 16: -36.7, 32: -29.7, 48: -23.9, 64: -18.7, 80: -13.8, 96: -9, 112: -4.4, 127: 0}
    )
    attack_shape = "linear"
    fall_stretch = 1.5
    first_stage_sign = 1
    # 40 Hz a step up to 32. Above, the measured -3 dB points over 1.27, which is where a two-pole
    # filter with no resonance has them.
    cutoff_hz = CutoffCurve(
        {0: 40, 1: 80, 3: 160, 7: 320, 15: 640, 31: 1280, 48: 2220, 64: 3840, 72: 5150, 80: 7760}
        | {84: 9680, 96: OPEN_HZ},
        cents_per_step_beyond=30,
    )
    highest_peak_hz = 8000
    random_pitch_share = 1
    wheel_cutoff_steps = 127 / 63

    def level_gain(self, level: float) -> float:
        return self._level_gain(level)

    def output_gain(self, level: float) -> float:
        return level / 127

    def tone_gain(self, tone: float, sample: float, share: float = 1, wheel: float = 0) -> float:
        return self._level_gain(min(127, tone * sample / 127) * share + wheel * 127 / 63)

    def velocity_share(self, curve: Curve, sensitivity: float, velocity: float) -> float:
        strength = sensitivity / 32
        if strength > 1:
            return curve(127 - strength * (127 - velocity))
        if strength >= 0:
            return 1 - strength * (1 - curve(velocity))
        return 1 + strength * curve(velocity) if strength >= -1 else 1 - curve(-strength * velocity)

    def swept_hz(self, cutoff: float, depth: float) -> float:
        return self.cutoff_hz(cutoff) * math.exp2(152 * depth / 1200)

    def resonance_db(self, resonance: float, *, hard: bool) -> float:
        return (24 if hard else 12) * resonance / 127

    def lfo_hz(self, rate: float) -> float:
        return 0.122 * math.exp2(rate / 18.2)

    def lfo_fade_seconds(self, time: float) -> float:
        return stage_seconds(time)

    def lfo_pitch_cents(self, depth: float) -> float:
        return depth * (1.25 + 0.132 * abs(depth))

    def lfo_cutoff_cents(self, depth: float) -> float:
        return 38.5 * depth

    def lfo_dip_db(self, depth: float) -> float:
        return 0.3 * depth

    def wheel_lfo_pitch_cents(self, depth: float) -> float:
        return self.lfo_pitch_cents(63) * depth / 63

    def wheel_lfo_cutoff_cents(self, depth: float) -> float:
        return self.lfo_cutoff_cents(depth)

    def wheel_lfo_dip_db(self, depth: float) -> float:
        return self.lfo_dip_db(depth)

    def wheel_lfo_hz(self, rate: float, depth: float) -> float:
        return self.lfo_hz(clamp(rate + depth * 127 / 63, 0, 127)) - self.lfo_hz(rate)


class _Jd990(_Jv80):
    """The JD-990's laws. None is measured, so the essential ones are the JV-880's."""

    moves = False


class _Jv1080(Laws):
    """The JV-1080's laws. Sensitivities run from -100 to 150, as the XP series shows them."""

    envelope_gain = LevelCurve(
        {8: -56.7, 16: -49, 32: -39.2, 48: -31.7, 64: -24.9, 80: -18.5, 96: -12.1, 112: -5.9}
        | {127: 0}
    )
    attack_shape = "quadratic"  # half done in 0.31 of its time
    fall_stretch = 1.15
    first_stage_sign = -1
    cutoff_hz = CutoffCurve(
        {32: 39, 48: 104, 64: 290, 80: 842, 96: 2589, 104: 5134, 112: OPEN_HZ},
        cents_per_step_beyond=120,
    )
    highest_peak_hz = 7800
    random_pitch_share = 0.5
    wheel_cutoff_steps = 2.3
    _strength = Curve({0: 0, 100: 1, 150: 2})
    _resonance_db = Curve({0: 0, 96: 0.28 * 96, 104: 30.4, 112: 32.9, 120: 39.3})
    _fade_share = Curve({32: 0, 64: 0.67, 80: 0.79, 96: 0.87, 112: 0.94, 127: 0.96})

    def level_gain(self, level: float) -> float:
        return (level / 127) ** 2

    def output_gain(self, level: float) -> float:
        return self.level_gain(level)

    def tone_gain(self, tone: float, sample: float, share: float = 1, wheel: float = 0) -> float:
        return clamp(self.level_gain(tone) + wheel / 63, 0, 1) * self.level_gain(sample) * share**2

    def velocity_share(self, curve: Curve, sensitivity: float, velocity: float) -> float:
        distance = 127 - velocity if sensitivity >= 0 else velocity - 1
        return curve(127 - self._strength(abs(sensitivity)) * distance)

    def swept_hz(self, cutoff: float, depth: float) -> float:
        return self.cutoff_hz(cutoff + 2.77 * depth)

    def resonance_db(self, resonance: float, *, hard: bool) -> float:
        return self._resonance_db(resonance)

    def lfo_hz(self, rate: float) -> float:
        return 0.0494 * math.exp2(rate / 14.13)

    def lfo_fade_seconds(self, time: float) -> float:
        return self._fade_share(time) * stage_seconds(time)

    def lfo_pitch_cents(self, depth: float) -> float:
        return 0.455 * depth * abs(depth)

    def lfo_cutoff_cents(self, depth: float) -> float:
        return 1.5 * depth * abs(depth)

    def lfo_dip_db(self, depth: float) -> float:
        return 0.08 * depth

    def wheel_lfo_pitch_cents(self, depth: float) -> float:
        return self.lfo_pitch_cents(depth)

    def wheel_lfo_cutoff_cents(self, depth: float) -> float:
        return 120 * self.wheel_cutoff_steps * depth

    def wheel_lfo_dip_db(self, depth: float) -> float:
        return 0  # not measured

    def wheel_lfo_hz(self, rate: float, depth: float) -> float:
        return 0.198 * depth


class _Xv(_Jv1080):
    """The XV's laws. None is measured, but Roland converts JV-1080 patches as if they were equal.

    Only sensitivities have another scale, on which 32 is the JV-1080's 100%.
    """

    _strength = Curve({0: 0, 64: 2})


BY_MODEL: dict[str, Laws] = {
    "JV-80": _Jv80(),
    "JD-990": _Jd990(),
    "JV-1080": _Jv1080(),
    "XV": _Xv(),
}
