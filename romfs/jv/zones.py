"""Tones, on the keys where they play each sample, as the model's zones."""

from collections.abc import Iterable, Iterator

from romfs.jv import curves, tempo
from romfs.jv.envelopes import amplitude_envelope
from romfs.jv.filters import filter_of
from romfs.jv.laws import DELAY_SECONDS_PER_STEP, PAN_STEPS_PER_KEY
from romfs.jv.levels import fixed_gain, loudness
from romfs.jv.lfos import lfos_of, moves_anything
from romfs.jv.sweeps import pitch_sweep, velocity_bands
from romfs.jv.tables import jd990
from romfs.jv.tones import Tone
from romfs.jv.waves import RomSample
from romfs.model.instrument import Zone
from romfs.model.movement import CENTER_KEY

_LOUDEST_GAIN = 2  # SFZ allows no more
_PAN_PER_STEP = curves.pan(32) / 32
_RANDOM_PAN_STEPS = 2  # for each step of a JV-1080's depth
_SOLO_GROUP = 1


def zones_of(layers: Iterable[tuple[Tone, RomSample, int, int]]) -> list[Zone]:
    """Return the zones of some layers, each a tone, a sample, and its lowest and highest key."""
    voice: _Voice | None = None
    zones: list[Zone] = []
    for tone, sample, low_key, high_key in layers:
        # Not by its number, which the halves of a stereo pair and the waves of an XV key share.
        if voice is None or voice.tone is not tone:
            voice = _Voice(tone, sample)
        zones += voice.zones(sample, low_key, high_key)
    loudest = max((zone.peak_gain for zone in zones), default=0)
    if loudest > _LOUDEST_GAIN:  # all come down together, to keep their balance
        return [zone._replace(gain=zone.gain * _LOUDEST_GAIN / loudest) for zone in zones]
    return zones


class _Voice:
    """The settings that all the zones of a tone share, whichever sample they play."""

    def __init__(self, tone: Tone, any_sample: RomSample) -> None:
        self.tone = tone
        self._wheel = tone.wheel_depths()
        zone = _with_pan(_with_playing(Zone(any_sample, any_sample.sample()), tone), tone)
        lfos = list(lfos_of(tone, self._wheel))
        has_lfo = any(lfo.cutoff_cents or lfo.wheel_cutoff_cents for lfo in lfos)
        at_rest, sweep = filter_of(tone, self._wheel["CUTOFF"], has_lfo=has_lfo)
        if not at_rest:
            lfos = [lfo._replace(cutoff_cents=0, wheel_cutoff_cents=0) for lfo in lfos]
        zone = zone._replace(lfos=tuple(filter(moves_anything, lfos)))
        self._bands = [
            zone._replace(
                low_velocity=band.low,
                high_velocity=band.high,
                low_velocity_fade=band.low_fade,
                high_velocity_fade=band.high_fade,
                filter=at_rest
                and at_rest._replace(envelope=cutoff.envelope, envelope_cents=cutoff.cents),
                pitch_envelope=pitch.envelope,
                pitch_envelope_cents=pitch.cents,
            )
            for band, (cutoff, pitch) in velocity_bands(tone.velocities, (sweep, pitch_sweep(tone)))
        ]

    def zones(self, item: RomSample, low_key: int, high_key: int) -> Iterator[Zone]:
        tone, sample = self.tone, item.sample()
        # A zone's key follow turns about the sample's root, and a tone's about CENTER_KEY.
        at_center = 100 * (tone.center_note - sample.root_key) + tone.panel.number("fine_tune")
        at_root = at_center + (sample.root_key - CENTER_KEY) * tone.key_follow_cents
        level = item.record.played_level
        for run in loudness(tone, level, low_key, high_key, self._wheel["LEVEL"]):
            for band in self._bands:
                yield band._replace(
                    item=item,
                    sample=sample,
                    low_key=run.low_key,
                    high_key=run.high_key,
                    tune_cents=at_root,
                    gain=band.gain * run.gain,
                    gain_db_per_key=run.db_per_key,
                    velocity_tracking=1 if run.velocity_curve else 0,
                    velocity_curve=run.velocity_curve,
                    wheel_gain_db=run.wheel_db,
                )


def _with_playing(zone: Zone, tone: Tone) -> Zone:
    """Add a tone's gain, envelope, bend range, delay and choke group to a zone."""
    panel, common = tone.panel, tone.common
    zone = zone._replace(
        key_follow_cents=tone.key_follow_cents,
        gain=fixed_gain(tone),
        envelope=amplitude_envelope(tone),
        key_fades=tone.key_fades,
        ignores_note_off=tone.ignores_note_off,
        random_cents=tone.laws.random_pitch_share * tone.movement("random_pitch"),
    )
    if common is None:
        bend_cents = 100 * panel.number("bend_range")
        return zone._replace(
            choke_group=panel.number("mute_group"),
            bend_up_cents=bend_cents,
            bend_down_cents=bend_cents,
        )
    solo = common.shown("key_assign") == "SOLO" or common.shown("solo_switch") == "ON"
    cents_per_step = 0 if panel.shown("bender_switch") == "OFF" else 100
    return zone._replace(
        delay_seconds=_delay_seconds(tone, common.number("tempo")),
        # A key-off tone would cut off the release of its own note.
        choke_group=_SOLO_GROUP if solo and not tone.plays_on_release else 0,
        plays_on_release=tone.plays_on_release,
        bend_up_cents=cents_per_step * common.number("bend_up"),
        bend_down_cents=cents_per_step * -common.number("bend_down"),
    )


def _delay_seconds(tone: Tone, patch_tempo: int) -> float:
    mode, time = tone.panel.shown("delay_mode"), tone.panel.shown("delay_time")
    if mode in ("CLOCK-SYNC", "TAP-SYNC") or "/" in str(time):
        # An XV has no note shorter than one clock, so Roland's conversions write that for none.
        clocks = tempo.clocks_of(time)
        return clocks / tempo.clocks_hz(patch_tempo) if clocks > 1 else 0
    # The other modes follow the player's own timing.
    is_fixed = tone.plays_on_release or mode in ("NORMAL", "HOLD")
    return is_fixed * tone.panel.number("delay_time") * DELAY_SECONDS_PER_STEP


def _with_pan(zone: Zone, tone: Tone) -> Zone:
    """Add a tone's pan to a zone."""
    steps: float = tone.panel.number("pan") + (tone.common.number("pan") if tone.common else 0)
    if tone.model == jd990.PATCH.model.name:
        return zone._replace(pan=curves.pan(steps * 64 / 50))
    is_random = tone.panel.shown("pan") == "RANDOM"
    return zone._replace(
        pan=curves.pan(steps),
        pan_per_key=_PAN_PER_STEP * PAN_STEPS_PER_KEY * tone.movement("pan_keyfollow") / 100,
        random_pan=1 if is_random else curves.pan(_RANDOM_PAN_STEPS * tone.movement("random_pan")),
        alternate_pan=curves.pan(tone.movement("alternate_pan")),
    )
