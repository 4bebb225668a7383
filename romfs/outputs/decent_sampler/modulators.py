"""The modulators that move a preset's groups. Older players lack them, and still sound good."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import TypeAlias

from romfs.model.instrument import Lfo, VelocityResponse
from romfs.outputs.decent_sampler.groups import Group, velocity_tracking
from romfs.outputs.envelopes import Sweep, sweep
from romfs.outputs.xml import attribute_text, element
from romfs.outputs.zones import fade_gain

# A modulator's tag and attributes. Groups that ask for the same one share it.
Source: TypeAlias = tuple[str, str]

_TUNING = 'type="amp" parameter="GROUP_TUNING"'
_VOLUME = 'type="amp" parameter="AMP_VOLUME"'
_PAN = 'type="amp" parameter="PAN"'
_CUTOFF = 'type="effect" effectIndex="0" parameter="FX_FILTER_FREQUENCY"'
_VELOCITY: Source = ("midiVelocity", 'scope="voice"')
_WHEEL: Source = ("midiCC", 'number="1" scope="voice"')
_RANDOM: Source = ("random", 'mode="note_on" scope="voice"')
_SHAPES = {"triangle": "sine", "saw_up": "saw", "saw_down": "saw"}
_WAITS_FOR_WHEEL = ' modAmount="0"'
_TABLE_STEPS = 8


class Modulators:
    """A preset's modulators, each with its bindings to the groups that use it."""

    def __init__(self) -> None:
        self._bindings: dict[Source, list[str]] = {}

    def add(self, index: int, group: Group) -> None:
        for source, binding in _routes(group):
            text = f'<binding level="group" groupIndex="{index}" {binding} />'
            self._bindings.setdefault(source, []).append(text)

    def elements(self) -> Iterator[str]:
        modulators: list[str] = []
        wheeled = []
        # An envelope sets the cutoff, and the others then scale it.
        for source in sorted(self._bindings, key=lambda source: source[0] != "envelope"):
            tag, attributes = source
            if attributes.endswith(_WAITS_FOR_WHEEL):
                values: dict[str, str | float] = {"type": "modulator", "level": "instrument"}
                values |= {"modulatorIndex": len(modulators), "parameter": "MOD_AMOUNT"}
                wheeled.append(f"<binding {attribute_text(values)} {_line(0, 1)} />")
            modulators.append(element(tag, attributes, self._bindings[source]))
        if modulators:
            yield element("modulators", None, modulators)
        if wheeled:
            yield element("midi", None, [element("cc", {"number": 1}, wheeled)])


@lru_cache(maxsize=256)
def _routes(group: Group) -> list[tuple[Source, str]]:
    """Return each modulator that a group needs, with the attributes of its binding."""
    routes = [*_filter_routes(group)]
    if (envelope := group.pitch_envelope) and (fit := sweep(envelope)).depth:
        # The held level is in the zones' tuning.
        semitones = fit.depth * group.pitch_envelope_cents * envelope.depth_at(group.velocity) / 100
        ends = (-fit.sustain * semitones, (1 - fit.sustain) * semitones)
        routes.append((_envelope(fit), _adding(_TUNING, *ends)))
    if table := _velocity_table(group.response, group.velocities):
        routes.append((_VELOCITY, _scaling(_VOLUME, table)))
    if group.wheel_gain_db:
        routes.append((_WHEEL, _scaling(_VOLUME, _line(1, 10 ** (group.wheel_gain_db / 20)))))
    for target, amount in ((_PAN, 100 * group.random_pan), (_TUNING, group.random_cents / 100)):
        if amount:
            routes.append((_RANDOM, _adding(target, -amount, amount)))
    for lfo in group.lfos:
        routes += _lfo_routes(lfo, has_filter=bool(group.filter))
    return routes


def _filter_routes(group: Group) -> Iterator[tuple[Source, str]]:
    if not (filter := group.filter):
        return
    envelope = filter.envelope if filter.envelope_cents else None
    if envelope and (fit := group.filter_sweep) and fit.depth:
        table = _table(lambda way: group.cutoff_hz(fit.base + way * fit.depth))
        yield _envelope(fit), f'{_CUTOFF} modBehavior="set" {table}'
    if filter.velocity_cents or (envelope and envelope.velocity_tracking):
        usual_hz = group.cutoff_hz()
        table = _table(lambda way: group.cutoff_hz(velocity=127 * way) / usual_hz)
        yield _VELOCITY, _scaling(_CUTOFF, table)
    if filter.wheel_cents:
        yield _WHEEL, _scaling(_CUTOFF, _table(lambda way: 2 ** (way * filter.wheel_cents / 1200)))


@lru_cache(maxsize=256)
def _envelope(fit: Sweep) -> Source:
    values: dict[str, str | float] = {
        "attack": fit.attack_seconds,
        "decay": fit.hold_seconds + 2 * fit.half_decay_seconds,
        "sustain": fit.sustain,
        "release": min(100, 2 * fit.half_release_seconds),
        **dict.fromkeys(("attackCurve", "decayCurve", "releaseCurve"), 0),
        "scope": "voice",
    }
    return "envelope", attribute_text(values)


@lru_cache(maxsize=256)
def _velocity_table(response: VelocityResponse, faded: tuple[int, int, int, int]) -> str:
    """Return the table of what a curve and the fades take off DecentSampler's own response."""
    low, high, low_fade, high_fade = faded
    is_curved = bool(response.curve) or response.tracking < 0
    if not (is_curved or low_fade or high_fade):
        return ""
    tracking = velocity_tracking(response)

    def gain(velocity: int) -> float:
        own = 1 - tracking * (127 - velocity) / 127
        return fade_gain(velocity, *faded) * (response.gain(velocity) / own if is_curved else 1)

    corners = (low + low_fade // 3, low + low_fade, high - high_fade, high - high_fade // 3, high)
    velocities = {*range(low, high, 8), *(v for v in corners if low <= v <= high)}
    points = {velocity / 127: gain(velocity) for velocity in sorted(velocities)}
    return _points([(0, gain(low)), *points.items(), (1.0001, gain(high))])


@lru_cache(maxsize=256)
def _lfo_routes(lfo: Lfo, *, has_filter: bool) -> list[tuple[Source, str]]:
    values: dict[str, str | float] = {"frequency": lfo.rate_hz, "scope": "voice"}
    if lfo.wave == "random":
        tag, values = "random", {"mode": "periodic", **values}
    else:
        tag, values = "lfo", {"shape": _SHAPES.get(lfo.wave, lfo.wave), **values}
        values["delayTime"] = lfo.delay_seconds + lfo.fade_seconds / 2
    sign = -1 if lfo.wave == "saw_down" else 1

    def bindings(offset: float, cents: float, cutoff_cents: float, level_db: float) -> list[str]:
        """Return an LFO's bindings. Their ends lie evenly about the middle, where it starts."""
        found = []
        if cents:
            ends = ((offset + swing) * cents / 100 for swing in (-sign, sign))
            found.append(_adding(_TUNING, *ends))
        for target, nepers in (
            (_CUTOFF, has_filter * cutoff_cents * math.log(2) / 1200),
            (_VOLUME, level_db * math.log(10) / 20),
        ):
            if nepers:
                middle, share = math.exp(offset * nepers), sign * math.tanh(nepers)
                found.append(_scaling(target, _line(middle * (1 - share), middle * (1 + share))))
        return found

    steady = bindings(lfo.offset, lfo.pitch_cents, lfo.cutoff_cents, lfo.level_db)
    if lfo.dip_db:
        dips = (1, 10 ** (-abs(lfo.dip_db) / 20))
        steady.append(_scaling(_VOLUME, _line(*sorted(dips, reverse=sign * lfo.dip_db < 0))))
    if lfo.pan:
        steady.append(_adding(_PAN, *(100 * (lfo.offset + s) * lfo.pan for s in (-sign, sign))))
    # The wheel fades a second LFO in.
    wheeled = bindings(0, lfo.wheel_pitch_cents, lfo.wheel_cutoff_cents, lfo.wheel_level_db)
    text = attribute_text(values)
    return [
        *(((tag, text), binding) for binding in steady),
        *(((tag, text + _WAITS_FOR_WHEEL), binding) for binding in wheeled),
    ]


def _adding(target: str, low: float, high: float) -> str:
    return f'{target} modBehavior="add" {_line(low, high)}'


def _scaling(target: str, translation: str) -> str:
    return f'{target} modBehavior="multiply" {translation}'


def _line(low: float, high: float) -> str:
    values = {"translationOutputMin": low, "translationOutputMax": high}
    return f'translation="linear" {attribute_text(values)}'


def _table(value: Callable[[float], float]) -> str:
    ways = [step / _TABLE_STEPS for step in range(_TABLE_STEPS)]
    return _points([*((way, value(way)) for way in ways), (1.0001, value(1))])


def _points(points: Iterable[tuple[float, float]]) -> str:
    text = ";".join(f"{round(way, 4):g},{round(value, 4):g}" for way, value in points)
    return f'translation="table" translationTable="{text}"'
