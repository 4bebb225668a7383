"""Sample records, and the sound that each of the seven loop modes makes of the stored audio."""

import struct
from enum import IntEnum
from typing import NamedTuple

from romfs.errors import Damage
from romfs.formats.s7xx.medium import CLUSTER_BYTES, CLUSTER_FRAMES, Allocation, Item
from romfs.formats.s7xx.pcm import FRAME_BYTES, Reversed
from romfs.media.source import Joined, Slice, Source
from romfs.render.json import Document
from romfs.render.sample import Loop, LoopType, Sample

_RECORD = struct.Struct("<16x5IBBbb4xBB2x")
_RATES_HZ = (48000, 44100, 24000, 22050, 30000, 15000, 32000, 16000)
_USUAL_RATE_HZ = 44100
_MIDDLE_C = 60
_POINTS = ("start", "sustain_start", "sustain_end", "release_start", "release_end")
_MODE_LABELS = ("Forward", "Fwd+R", "OneShot", "Fwd+One", "Alt", "Rev One", "Rev")


class Mode(IntEnum):
    FORWARD = 0
    FORWARD_THEN_RELEASE_LOOP = 1
    ONE_SHOT = 2
    FORWARD_THEN_ONCE = 3
    ALTERNATING = 4
    REVERSE_ONCE = 5
    REVERSE_LOOP = 6


_SUSTAIN_LOOPS = {
    Mode.FORWARD: LoopType.FORWARD,
    Mode.FORWARD_THEN_RELEASE_LOOP: LoopType.FORWARD,
    Mode.FORWARD_THEN_ONCE: LoopType.FORWARD,
    Mode.ALTERNATING: LoopType.ALTERNATING,
}
_WITH_RELEASE = (Mode.FORWARD_THEN_RELEASE_LOOP, Mode.FORWARD_THEN_ONCE)
_REVERSE = (Mode.REVERSE_ONCE, Mode.REVERSE_LOOP)


class SampleRecord(NamedTuple):
    """The five points are in 256ths of a frame."""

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

    @property
    def rate_hz(self) -> int:
        code = self.rate_and_stereo & 15
        return _RATES_HZ[code] if code < len(_RATES_HZ) else _USUAL_RATE_HZ

    def frames(self, clusters: int) -> int:
        """There is no length field: a sample runs to its last point, within its clusters."""
        last_point = max(self.sustain_end, self.release_start, self.release_end) >> 8
        return min(last_point + 1, clusters * CLUSTER_FRAMES)

    def describe(self) -> Document:
        """The record as the sampler's panel shows it, loop ends exclusive."""
        stored: Document = {}
        for key, point in zip(_FRAME_KEYS, self, strict=False):
            stored[key] = point / 256 if point & 255 else point >> 8
        stored["sustain_tune_cents"] = self.sustain_tune_cents
        stored["release_tune_cents"] = self.release_tune_cents
        stored["sustain_loop_enable"] = self.loop_enable
        stored["stereo_flag"] = self.rate_and_stereo >> 4
        mode = _MODE_LABELS[self.mode] if self.mode < len(Mode) else self.mode
        return {"loop_mode": mode, "stored": stored}


_FRAME_KEYS = tuple(f"{point}_frame" for point in _POINTS)


def parse(record: bytes) -> SampleRecord | None:
    return SampleRecord._make(_RECORD.unpack(record)) if record else None


def make_sample(item: Item, allocation: Allocation, *, as_stored: bool) -> tuple[Sample, bool]:
    """The sound, and whether some of its frames are lost."""
    record = parse(item.record)
    if record is None:
        lost = [Damage("the image is truncated before this sample's record")]
        return Sample(item.name, Joined(()), _USUAL_RATE_HZ, 16, warnings=lost), True

    warnings = [*allocation.warnings, *_odd_fields(record, item.clusters)]
    whole_frames = record.frames(item.clusters)
    frames = min(whole_frames, allocation.audio.size // FRAME_BYTES)
    cut_short = frames < whole_frames or frames == 0
    if cut_short:
        truncated = (
            not allocation.warnings and allocation.audio.size < item.clusters * CLUSTER_BYTES
        )
        cause = "it lies past the end of the image, which is truncated: " if truncated else ""
        warnings.append(Damage(f"{cause}{frames} of {whole_frames} frames survive"))

    loop = _loop(record, frames, warnings)
    end = record.sustain_end
    if record.mode in _WITH_RELEASE:
        end = max(end, record.release_end)
    start_frame, end_frame = record.start >> 8, max(0, min(end >> 8, frames - 1))
    if start_frame > (loop.end_frame if loop else end_frame):
        if not cut_short:
            warnings.append(Damage(f"its start point {start_frame} is past its end; 0 is used"))
        start_frame = 0
    sample = Sample(
        name=item.name,
        audio=Slice(allocation.audio, 0, frames * FRAME_BYTES),
        rate_hz=record.rate_hz,
        bits=16,
        root_key=record.root_key if record.root_key < 128 else _MIDDLE_C,
        loop=loop,
        start_frame=start_frame,
        end_frame=end_frame,
        reverse=record.mode in _REVERSE,
        warnings=warnings or (),
    )
    return sample if as_stored else _as_played(sample), cut_short


def _odd_fields(record: SampleRecord, clusters: int) -> list[str]:
    warnings: list[str] = []
    if (code := record.rate_and_stereo & 15) >= len(_RATES_HZ):
        warnings.append(Damage(f"its rate code {code} is unknown; {_USUAL_RATE_HZ} Hz is used"))
    if record.mode >= len(Mode):
        warnings.append(Damage(f"its loop mode {record.mode} is unknown; it plays once"))
    if record.root_key > 127:
        warnings.append(Damage(f"its root key {record.root_key} is no key; {_MIDDLE_C} is used"))
    elif not 21 <= record.root_key <= 108:
        warnings.append(f"root_key is {record.root_key}, outside 21..108")
    for key in ("sustain_tune_cents", "release_tune_cents"):
        if abs(cents := getattr(record, key)) > 50:
            warnings.append(f"{key} is {cents}, outside -50..50")
    last_point = max(record.sustain_end, record.release_start, record.release_end) >> 8
    if last_point > clusters * CLUSTER_FRAMES:
        warnings.append(f"its points run to frame {last_point}, past its {clusters} clusters")
    return warnings


def _loop(record: SampleRecord, frames: int, warnings: list[str]) -> Loop | None:
    if record.mode == Mode.REVERSE_LOOP:
        first, stop, loop_type = record.start >> 8, record.sustain_start >> 8, LoopType.BACKWARD
    elif record.mode in _SUSTAIN_LOOPS:
        first, stop = record.sustain_start >> 8, record.sustain_end >> 8
        loop_type = _SUSTAIN_LOOPS[Mode(record.mode)]
    else:
        return None
    if first == stop:
        warnings.append(f"its loop at frame {first} is empty and is left out")
        return None
    if not first < stop <= frames:
        warnings.append(Damage(f"its loop {first}..{stop} is impossible in {frames} frames"))
        return None
    same_loop_after_release = record.mode == Mode.FORWARD_THEN_RELEASE_LOOP and (
        (record.release_start >> 8, record.release_end >> 8) == (first, stop)
    )
    until_release = record.mode in _WITH_RELEASE and not same_loop_after_release
    # The sampler never plays the frame at its loop end; WAV and SFZ do.
    return Loop(first, stop - 1, loop_type, until_release)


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
