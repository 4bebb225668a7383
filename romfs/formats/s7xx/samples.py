"""Sample records, and the sound that each of the seven loop modes makes of the stored audio."""

import math
import struct

from romfs.formats.s7xx.emphasis import Deemphasised
from romfs.formats.s7xx.medium import CLUSTER_FRAMES, Medium
from romfs.media.filled import UNREAD
from romfs.media.source import Joined, Slice, Source
from romfs.model.document import Document
from romfs.model.pcm import FRAME_BYTES, Reversed
from romfs.model.sample import Loop, LoopType, Sample
from romfs.options import Options
from romfs.problems import Problem, damage, remark

_RECORD = struct.Struct("<16x5IBBbb4xBB2x")
_RATES_HZ = (48000, 44100, 24000, 22050, 30000, 15000, 32000, 16000)
_USUAL_RATE_HZ = 44100
_RATE_BY_CODE_HZ = _RATES_HZ + (_USUAL_RATE_HZ,) * 8
_RATE_OFFSET = 44
_MIDDLE_C = 60
_MAX_LOOP_TUNE_CENTS = 50

_MODE_LABELS = ("Forward", "Fwd+R", "OneShot", "Fwd+One", "Alt", "Rev One", "Rev")
_FORWARD, _RELEASE_LOOP, _ONE_SHOT, _RELEASE_ONCE, _ALTERNATING, _REVERSE_ONCE, _REVERSE = range(7)
_WITH_RELEASE = (_RELEASE_LOOP, _RELEASE_ONCE)
_BACKWARDS = (_REVERSE_ONCE, _REVERSE)
_LOOP_TYPES = {
    _FORWARD: LoopType.FORWARD,
    _RELEASE_LOOP: LoopType.FORWARD,
    _RELEASE_ONCE: LoopType.FORWARD,
    _ALTERNATING: LoopType.ALTERNATING,
    _REVERSE: LoopType.BACKWARD,
}


def rate_hz_of(record: bytes) -> int:
    return _RATE_BY_CODE_HZ[record[_RATE_OFFSET] & 15]


class SampleRecord:
    """The fields of a sample's record.

    It is written for speed, as listing Samples/ takes every record of a disk through here.
    """

    # In 256ths of a frame.
    start: int
    sustain_start: int
    sustain_end: int
    release_start: int
    release_end: int

    mode: int
    loop_enable: int  # clear on real discs, looped or not
    sustain_tune_cents: int
    release_tune_cents: int
    rate_and_stereo: int
    root_key: int

    def __init__(self, record: bytes, clusters: int) -> None:
        (
            self.start,
            self.sustain_start,
            self.sustain_end,
            self.release_start,
            self.release_end,
            self.mode,
            self.loop_enable,
            self.sustain_tune_cents,
            self.release_tune_cents,
            self.rate_and_stereo,
            self.root_key,
        ) = _RECORD.unpack(record)
        self.rate_code = self.rate_and_stereo & 15
        self.rate_hz = _RATE_BY_CODE_HZ[self.rate_code]
        self.last_point_frame = max(self.sustain_end, self.release_start, self.release_end) >> 8
        # There is no length field: a sample runs to its last point, within its clusters.
        self.frames = min(self.last_point_frame + 1, clusters * CLUSTER_FRAMES)


def describe_record(stored: bytes) -> Document:
    """Return a sample's record as the sampler's panel shows it, with loop ends exclusive."""
    *points, mode, loop_enable, sustain_cents, release_cents, flags, _ = _RECORD.unpack(stored)
    frames = [point / 256 if point & 255 else point >> 8 for point in points]
    return {
        "loop_mode": _MODE_LABELS[mode] if mode < len(_MODE_LABELS) else mode,
        "stored": {
            "start_frame": frames[0],
            "sustain_start_frame": frames[1],
            "sustain_end_frame": frames[2],
            "release_start_frame": frames[3],
            "release_end_frame": frames[4],
            "sustain_tune_cents": sustain_cents,
            "release_tune_cents": release_cents,
            "sustain_loop_enable": loop_enable,
            "stereo_flag": flags >> 4,
        },
    }


def make_sample(medium: Medium, slot: int, stored: bytes, options: Options) -> Sample:
    """Return the sound that a record makes of a slot's audio.

    `stored` is the slot's record, or that of a layer with points of its own. The result holds on to
    the medium's bytes, and to none of its tables.
    """
    name = medium.samples.names[slot]
    if not stored:
        lost = [medium.samples.lost_record(slot, "this sample's")]
        if medium.samples.record(slot):
            lost = [damage(f"the layer's own points lie past the image's end, or {UNREAD}")]
        return Sample(name, Joined(()), _USUAL_RATE_HZ, 16, warnings=lost, has_lost_frames=True)

    record = SampleRecord(stored, medium.sample_clusters[slot])
    mode, frames = record.mode, record.frames
    audio, chain_warnings, count_filled_sectors = medium.audio(slot, frames * FRAME_BYTES)
    warnings = [*chain_warnings]
    _add_odd_fields(record, warnings)
    cut_short = not 0 < frames * FRAME_BYTES == audio.size
    if cut_short:
        frames = audio.size // FRAME_BYTES
        audio = _frames(audio, 0, frames)
        truncated = record.frames and not chain_warnings
        cause = "it lies past the end of the image, which is truncated: " if truncated else ""
        warnings.append(damage(f"{cause}{frames} of {record.frames} frames survive"))

    loop = _loop(record, frames, warnings) if mode in _LOOP_TYPES else None
    start_frame, end_frame = record.start >> 8, record.sustain_end >> 8
    if mode in _WITH_RELEASE:
        end_frame = max(end_frame, record.release_end >> 8)
    if end_frame >= frames:
        end_frame = max(0, frames - 1)
    if start_frame > (loop.end_frame if loop and not loop.until_release else end_frame):
        if not cut_short:
            text = f"its start point {start_frame} is past its end; 0 is used"
            warnings.append(damage(text) if start_frame < record.frames else remark(text))
        start_frame = 0
    reverse = mode in _BACKWARDS
    sample = Sample(
        name,
        audio,
        record.rate_hz,
        16,
        record.root_key if record.root_key < 128 else _MIDDLE_C,
        loop=loop,
        start_frame=start_frame,
        end_frame=end_frame,
        reverse=reverse,
        warnings=warnings or (),
        has_lost_frames=cut_short,
        count_filled_sectors=count_filled_sectors,
    )
    if options.as_stored:
        if loop and loop.end_frame == frames:  # the turning frame of an alternating loop
            sample = sample._replace(loop=loop._replace(end_frame=frames - 1))
    elif reverse or mode == _ALTERNATING:
        sample = _as_played(sample)
    if options.deemphasis:
        sample = sample._replace(audio=Deemphasised(sample.audio, sample.loop))
    return sample


def _add_odd_fields(record: SampleRecord, warnings: list[Problem]) -> None:
    if (code := record.rate_code) >= len(_RATES_HZ):
        warnings.append(damage(f"its rate code {code} is unknown; {_USUAL_RATE_HZ} Hz is used"))
    if record.mode >= len(_MODE_LABELS):
        warnings.append(damage(f"its loop mode {record.mode} is unknown; it plays once"))
    if record.root_key > 127:
        warnings.append(damage(f"its root key {record.root_key} is no key; {_MIDDLE_C} is used"))
    elif not 21 <= record.root_key <= 108:
        warnings.append(remark(f"root_key is {record.root_key}, outside 21..108"))
    for cents in (record.sustain_tune_cents, record.release_tune_cents):
        if cents and abs(cents) > _MAX_LOOP_TUNE_CENTS:
            warnings.append(remark(f"a loop tuning is {cents} cents, outside -50..50"))
    if record.last_point_frame > record.frames:
        warnings.append(
            remark(f"its points run to frame {record.last_point_frame}, past its clusters")
        )


def _loop(record: SampleRecord, frames: int, warnings: list[Problem]) -> Loop | None:
    """Return the loop that a held note plays, or None with a warning if it cannot be played."""
    mode = record.mode
    if mode == _REVERSE:
        first_point, stop_point = record.start, record.sustain_start
    else:
        first_point, stop_point = record.sustain_start, record.sustain_end
    first, stop = first_point >> 8, stop_point >> 8
    if first == stop:
        warnings.append(remark(f"its loop at frame {first} is empty and is left out"))
        return None
    if not first < stop <= frames:
        # Pressed discs have points past the clusters, and negative ones, which read as huge.
        # A start after the sustain start is healthy too, and leaves Rev nothing to loop.
        is_healthy = max(first, stop) > record.frames or (mode == _REVERSE and first > stop)
        text = f"its loop {first}..{stop} is impossible in {frames} frames"
        warnings.append(remark(text) if is_healthy else damage(text))
        return None
    cents: float = record.sustain_tune_cents
    if (first_point | stop_point) & 255:
        # A file loops whole frames, so the fraction is made up for by tuning.
        cents += round(
            1200 * math.log2(256 * (stop - first) / max(256, stop_point - first_point)), 3
        )
    if mode == _ALTERNATING:
        # It turns on its two points, so that there and back is twice their distance.
        return Loop(first, stop, LoopType.ALTERNATING, False, cents)
    # Where Fwd+R has no release loop further on, it can only stay in this one.
    until_release = mode == _RELEASE_ONCE or (
        mode == _RELEASE_LOOP and max(record.release_start >> 8, stop) < record.release_end >> 8
    )
    # The sampler never plays the frame at its loop end; WAV and SFZ do.
    return Loop(first, stop - 1, _LOOP_TYPES[mode], until_release, cents)


def _as_played(sample: Sample) -> Sample:
    """Write a sample's direction into its audio, as most samplers play forwards only."""
    audio, loop, last = sample.audio, sample.loop, max(0, sample.frames - 1)
    if sample.reverse:
        if loop:
            loop = Loop(last - loop.end_frame, last - loop.start_frame, tune_cents=loop.tune_cents)
        return sample._replace(
            audio=Reversed(audio),
            loop=loop,
            start_frame=last - sample.last_played_frame,
            end_frame=last - sample.start_frame,
            reverse=False,
        )
    if loop is None:
        return sample
    first, turn = loop.start_frame, loop.end_frame
    # A loop that ends with the last cluster has no frame to turn on, and repeats the one before.
    crest = _frames(audio, min(turn, last), min(turn, last) + 1)
    audio = Joined((_frames(audio, 0, turn), crest, Reversed(_frames(audio, first + 1, turn))))
    last = 2 * turn - first - 1
    loop = Loop(first, last, tune_cents=loop.tune_cents)
    return sample._replace(audio=audio, loop=loop, end_frame=last)


def _frames(audio: Source, first: int, stop: int) -> Source:
    return Slice(audio, first * FRAME_BYTES, max(0, stop - first) * FRAME_BYTES)
