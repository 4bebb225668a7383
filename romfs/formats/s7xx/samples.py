"""Sample records, and the sound that each of the seven loop modes makes of the stored audio."""

import struct

from romfs.errors import Damage
from romfs.formats.s7xx.medium import CLUSTER_FRAMES, Allocation
from romfs.formats.s7xx.pcm import FRAME_BYTES, Reversed
from romfs.media.source import Joined, Slice, Source
from romfs.model.document import Document
from romfs.model.sample import Loop, LoopType, Sample

_RECORD = struct.Struct("<16x5IBBbb4xBB2x")
_RATES_HZ = (48000, 44100, 24000, 22050, 30000, 15000, 32000, 16000)
_USUAL_RATE_HZ = 44100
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


class SampleRecord:
    """Written for speed: listing Samples/ takes every record of a disk through here."""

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
        self.rate_code = code = self.rate_and_stereo & 15
        self.rate_hz = _RATES_HZ[code] if code < len(_RATES_HZ) else _USUAL_RATE_HZ
        self.last_point_frame = max(self.sustain_end, self.release_start, self.release_end) >> 8
        # There is no length field: a sample runs to its last point, within its clusters.
        self.frames = min(self.last_point_frame + 1, clusters * CLUSTER_FRAMES)

    def describe(self) -> Document:
        """The record as the sampler's panel shows it, loop ends exclusive."""
        return {
            "loop_mode": _MODE_LABELS[self.mode] if self.mode < len(_MODE_LABELS) else self.mode,
            "stored": {
                "start_frame": _frame(self.start),
                "sustain_start_frame": _frame(self.sustain_start),
                "sustain_end_frame": _frame(self.sustain_end),
                "release_start_frame": _frame(self.release_start),
                "release_end_frame": _frame(self.release_end),
                "sustain_tune_cents": self.sustain_tune_cents,
                "release_tune_cents": self.release_tune_cents,
                "sustain_loop_enable": self.loop_enable,
                "stereo_flag": self.rate_and_stereo >> 4,
            },
        }


def _frame(point: int) -> float:
    return point / 256 if point & 255 else point >> 8


def make_sample(
    name: str, record: SampleRecord | None, allocation: Allocation, as_stored: bool
) -> Sample:
    if record is None:
        lost = [Damage("the image is truncated before this sample's record")]
        return Sample(name, Joined(()), _USUAL_RATE_HZ, 16, warnings=lost, has_lost_frames=True)

    clusters, chain_warnings = allocation
    warnings = [*chain_warnings]
    _add_odd_fields(record, warnings)
    frames = record.frames
    cut_short = not 0 < frames * FRAME_BYTES <= clusters.size
    if cut_short:
        frames = min(frames, clusters.size // FRAME_BYTES)
        truncated = record.frames and not chain_warnings
        cause = "it lies past the end of the image, which is truncated: " if truncated else ""
        warnings.append(Damage(f"{cause}{frames} of {record.frames} frames survive"))

    loop = _loop(record, frames, warnings)
    start_frame, end_frame = record.start >> 8, record.sustain_end >> 8
    if record.mode in _WITH_RELEASE:
        end_frame = max(end_frame, record.release_end >> 8)
    if end_frame >= frames:
        end_frame = max(0, frames - 1)
    if start_frame > (loop.end_frame if loop and not loop.until_release else end_frame):
        if not cut_short:
            warnings.append(Damage(f"its start point {start_frame} is past its end; 0 is used"))
        start_frame = 0
    reverse = record.mode in _BACKWARDS
    sample = Sample(
        name,
        Slice(clusters, 0, frames * FRAME_BYTES),
        record.rate_hz,
        16,
        record.root_key if record.root_key < 128 else _MIDDLE_C,
        loop=loop,
        start_frame=start_frame,
        end_frame=end_frame,
        reverse=reverse,
        warnings=warnings,
        has_lost_frames=cut_short,
    )
    if not as_stored and (reverse or record.mode == _ALTERNATING):
        sample = _as_played(sample)
    return sample


def _add_odd_fields(record: SampleRecord, warnings: list[str]) -> None:
    if (code := record.rate_code) >= len(_RATES_HZ):
        warnings.append(Damage(f"its rate code {code} is unknown; {_USUAL_RATE_HZ} Hz is used"))
    if record.mode >= len(_MODE_LABELS):
        warnings.append(Damage(f"its loop mode {record.mode} is unknown; it plays once"))
    if record.root_key > 127:
        warnings.append(Damage(f"its root key {record.root_key} is no key; {_MIDDLE_C} is used"))
    elif not 21 <= record.root_key <= 108:
        warnings.append(f"root_key is {record.root_key}, outside 21..108")
    for cents in (record.sustain_tune_cents, record.release_tune_cents):
        if cents and abs(cents) > _MAX_LOOP_TUNE_CENTS:
            warnings.append(f"a loop tuning is {cents} cents, outside -50..50")
    if record.last_point_frame > record.frames:
        warnings.append(f"its points run to frame {record.last_point_frame}, past its clusters")


def _loop(record: SampleRecord, frames: int, warnings: list[str]) -> Loop | None:
    mode = record.mode
    if mode not in _LOOP_TYPES:
        return None
    if mode == _REVERSE:
        first, stop = record.start >> 8, record.sustain_start >> 8
    else:
        first, stop = record.sustain_start >> 8, record.sustain_end >> 8
    if first == stop:
        warnings.append(f"its loop at frame {first} is empty and is left out")
        return None
    if not first < stop <= frames:
        warnings.append(Damage(f"its loop {first}..{stop} is impossible in {frames} frames"))
        return None
    # Where Fwd+R has no release loop further on, it can only stay in this one.
    release_loop_follows = max(record.release_start >> 8, stop) < record.release_end >> 8
    until_release = mode == _RELEASE_ONCE or (mode == _RELEASE_LOOP and release_loop_follows)
    # The sampler never plays the frame at its loop end; WAV and SFZ do.
    return Loop(first, stop - 1, _LOOP_TYPES[mode], until_release)


def _as_played(sample: Sample) -> Sample:
    """Most samplers play forwards only, so the direction goes into the audio."""
    loop = sample.loop
    if sample.reverse:
        last = max(0, sample.frames - 1)
        return sample._replace(
            audio=Reversed(sample.audio),
            loop=Loop(last - loop.end_frame, last - loop.start_frame) if loop else None,
            start_frame=last - sample.last_played_frame,
            end_frame=last - sample.start_frame,
            reverse=False,
        )
    if loop and loop.type is LoopType.ALTERNATING:
        way_there = _frames(sample.audio, 0, loop.end_frame + 1)
        way_back = Reversed(_frames(sample.audio, loop.start_frame + 1, loop.end_frame))
        audio = Joined((way_there, way_back))
        last = audio.size // FRAME_BYTES - 1
        return sample._replace(audio=audio, loop=Loop(loop.start_frame, last), end_frame=last)
    return sample


def _frames(audio: Source, first: int, stop: int) -> Source:
    return Slice(audio, first * FRAME_BYTES, max(0, stop - first) * FRAME_BYTES)
