"""The sound that a tone's points and loop mode make of the stored audio."""

from functools import partial

from romfs.formats.s5xx import area
from romfs.formats.s5xx.area import Tone
from romfs.formats.s5xx.waves import Banks
from romfs.media.source import Joined, Slice, Source
from romfs.model.pcm import FRAME_BYTES, Reversed
from romfs.model.sample import Loop, LoopType, Sample
from romfs.problems import Problem, damage, remark

FINE_STEP_CENTS = 100 / 128
_LOOP_STEP_CENTS = 100 / 64
_FINE_TUNE_AT, _LOOP_TUNE_AT = 0x25, 0x58
_HIGHEST_ROOT_KEY = 108  # the sampler takes any higher one as this
_FORWARD, _ALTERNATING, _ONE_SHOT, _REVERSE = range(len(area.LOOP_MODES))
_LOOP_TYPES = {_FORWARD: LoopType.FORWARD, _ALTERNATING: LoopType.ALTERNATING}


def fine_tune_cents(tone: Tone) -> float:
    return _signed(tone.record[_FINE_TUNE_AT]) * FINE_STEP_CENTS


def loop_tune_cents(tone: Tone) -> float:
    return _signed(tone.record[_LOOP_TUNE_AT]) * _LOOP_STEP_CENTS


def make_sample(tone: Tone, banks: Banks, as_stored: bool) -> Sample:
    """Return the sound that a tone makes of its wave in `banks`."""
    warnings: list[Problem] = [*map(damage, _bad_fields(tone))]
    audio = _audio(tone, banks, warnings)
    frames = audio.size // FRAME_BYTES
    has_lost_frames = frames < tone.frames
    start_frame = tone.start_frame
    if start_frame >= frames:
        if not has_lost_frames:
            warnings.append(remark(f"its start point {start_frame} is past its end; 0 is used"))
        start_frame = 0
    sample = Sample(
        tone.name,
        audio,
        tone.rate_hz,
        16,
        min(tone.original_key, _HIGHEST_ROOT_KEY),
        fine_tune_cents(tone),
        loop=_loop(tone, frames, warnings),
        start_frame=start_frame,
        reverse=tone.loop_mode == _REVERSE,
        warnings=warnings,
        has_lost_frames=has_lost_frames,
        count_filled_sectors=partial(banks.count_filled, _first_frame(tone), frames),
    )
    return sample if as_stored else _as_played(sample)


def _signed(byte: int) -> int:
    return byte - 256 if byte > 127 else byte


def _bad_fields(tone: Tone) -> list[str]:
    """Return a sentence for each field whose value the sampler does not know."""
    faults = []
    if tone.rate_code >= len(area.RATES_HZ):
        faults.append(f"its rate code {tone.rate_code} is unknown; {tone.rate_hz} Hz is used")
    if tone.loop_mode >= len(area.LOOP_MODES):
        faults.append(f"its loop mode {tone.loop_mode} is unknown; it plays once")
    if tone.sub_tone_flag > 1:
        faults.append(
            f"its sub-tone flag is {tone.sub_tone_flag}, so the record is not to be trusted"
        )
    return faults


def _first_frame(tone: Tone) -> int:
    return int(tone.bank * area.BANK_SEGMENTS + tone.top_segment) * area.SEGMENT_FRAMES


def _audio(tone: Tone, banks: Source, warnings: list[Problem]) -> Source:
    """Return a tone's wave from its top segment's first frame, so that the points stay valid."""
    first = _first_frame(tone)
    bank_end = min(tone.bank + 1, area.BANKS) * area.BANK_SEGMENTS * area.SEGMENT_FRAMES
    frames = max(0, min(tone.frames, bank_end - first, banks.size // FRAME_BYTES - first))
    survive = f"{frames} of {tone.frames} frames survive"
    if not tone.is_in_banks:
        last = tone.top_segment + tone.segments - 1
        where = f"segments {tone.top_segment}..{last} of bank {tone.bank}"
        warnings.append(damage(f"its wave, {where}, lies outside the wave banks: {survive}"))
    elif frames < tone.frames:
        warnings.append(damage(f"it lies past the end of the image, which is cut short: {survive}"))
    return _frames(banks, first, first + frames)


def _loop(tone: Tone, frames: int, warnings: list[Problem]) -> Loop | None:
    first, stop = tone.loop_frame, tone.end_frame
    if tone.loop_mode not in _LOOP_TYPES:
        return None
    if not first < stop <= frames:
        warnings.append(
            remark(f"its loop {first}..{stop} is impossible in {frames} frames, and left out")
        )
        return None
    # The sampler never plays the frame at its end point; WAV and SFZ do.
    return Loop(first, stop - 1, _LOOP_TYPES[tone.loop_mode], tune_cents=loop_tune_cents(tone))


def _as_played(sample: Sample) -> Sample:
    """Write a sample's direction into its audio, as most samplers play forwards only."""
    audio, loop = sample.audio, sample.loop
    if sample.reverse:
        end_frame = max(0, sample.frames - 1 - sample.start_frame)
        return sample._replace(
            audio=Reversed(audio), start_frame=0, end_frame=end_frame, reverse=False
        )
    if loop and loop.type is LoopType.ALTERNATING:
        # It turns on the end point, where the wave has one, and is as long back as forth.
        stop = loop.end_frame + 1
        back_from = min(stop + 1, sample.frames)
        way_back = Reversed(_frames(audio, back_from - (stop - loop.start_frame), back_from))
        audio = Joined((_frames(audio, 0, stop), way_back))
        loop = loop._replace(end_frame=audio.size // FRAME_BYTES - 1, type=LoopType.FORWARD)
        return sample._replace(audio=audio, loop=loop)
    return sample


def _frames(audio: Source, first: int, stop: int) -> Source:
    return Slice(audio, first * FRAME_BYTES, (stop - first) * FRAME_BYTES)
