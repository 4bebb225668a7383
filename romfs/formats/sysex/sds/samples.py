"""A transfer as a sample."""

from collections.abc import Iterator
from typing import NamedTuple

from romfs.formats.sysex.dumped import Fault
from romfs.formats.sysex.sds.audio import DumpedAudio
from romfs.formats.sysex.sds.transfer import PACKET_DATA_BYTES, SentLoop, Transfer
from romfs.formats.sysex.wording import counted, numbered
from romfs.media.cache import BlockCache
from romfs.media.source import Source
from romfs.model import Document, SampleItem
from romfs.model.sample import Loop, LoopType, Sample
from romfs.problems import Problem, damage, remark

_UNNAMED = "Sample"
_ASSUMED_RATE_HZ = 44100


class _Playback(NamedTuple):
    label: str
    loop_type: LoopType | None


_PLAYBACKS = {
    0x00: _Playback("forward", LoopType.FORWARD),
    0x01: _Playback("alternating", LoopType.ALTERNATING),
    0x02: _Playback("forward_with_release", LoopType.FORWARD),
    0x03: _Playback("alternating_with_release", LoopType.ALTERNATING),
    0x40: _Playback("backward", LoopType.BACKWARD),
    0x41: _Playback("backward_alternating", LoopType.ALTERNATING),
    0x42: _Playback("backward_with_release", LoopType.BACKWARD),
    0x43: _Playback("backward_alternating_with_release", LoopType.ALTERNATING),
    0x7E: _Playback("backward_one_shot", None),
    0x7F: _Playback("off", None),
}


class DumpedSample(SampleItem):
    """A transfer as an item of the model."""

    def __init__(self, transfer: Transfer, label: str, stream: Source, cache: BlockCache) -> None:
        self._transfer = transfer
        self.number = int(label)
        self.label = label
        self.name = transfer.name or _UNNAMED
        audio = DumpedAudio(cache, stream, transfer)
        losses = list(_losses(transfer, audio.frames))
        warnings: list[Problem] = [*losses, *_other_warnings(transfer)]
        self._sample = Sample(
            self.name,
            audio,
            transfer.header.rate_hz or _ASSUMED_RATE_HZ,
            8 * audio.frame_bytes,
            loop=_loop(transfer, audio.frames, warnings),
            warnings=warnings,
            has_lost_frames=bool(losses),
        )

    def sample(self) -> Sample:
        return self._sample

    def parameters(self, warnings: list[Problem]) -> Document:
        transfer, header = self._transfer, self._transfer.header
        warnings += self._sample.warnings
        return {
            **self._sample.summary(),
            "sample_number": header.sample_number,
            "sent_bits": header.bits,
            "sent_frames": header.words,
            "sent_channels": header.channels,
            "period_ns": header.period_ns,
            "sent_loops": [_loop_record(*loop) for loop in sorted(transfer.loops.items())],
            "resent_packets": transfer.resent,
        }


def _losses(transfer: Transfer, frames: int) -> Iterator[Problem]:
    packets = list(enumerate(transfer.packets, 1))
    if lost := [number for number, packet in packets if not packet]:
        yield damage(f"{numbered('packet', lost)}: lost, and replaced by silence")
    if short := [n for n, packet in packets[:-1] if packet and packet.length < PACKET_DATA_BYTES]:
        yield damage(f"{numbered('packet', short)}: filled up with silence")
    if frames < transfer.header.words:
        yield damage(f"the dump stops after {frames} of {transfer.header.words} frames")


def _other_warnings(transfer: Transfer) -> Iterator[Problem]:
    faulty: dict[Fault, list[int]] = {}
    for number, packet in enumerate(transfer.packets, 1):
        if packet and packet.fault:
            faulty.setdefault(packet.fault, []).append(number)
    for fault, numbers in faulty.items():
        yield damage(f"{numbered('packet', numbers)}: {fault}")
    if transfer.header_unterminated:
        yield damage(f"header: {Fault.NO_END}")
    if transfer.surplus:
        # One spare packet is a sender's rounding; more are a sample whose header was lost.
        text = f"{counted(transfer.surplus, 'packet')} beyond the header's length left out"
        yield damage(text) if transfer.surplus > 1 else remark(text)
    if not transfer.header.rate_hz:
        yield damage(f"the header gives no rate; {_ASSUMED_RATE_HZ} Hz is assumed")
    if transfer.header.channels > 1:
        channels = transfer.header.channels
        yield damage(f"{channels} channels are written as one, in the order they were sent")


def _loop(transfer: Transfer, frames: int, warnings: list[Problem]) -> Loop | None:
    """Return the lowest-numbered real loop. Senders mark an unlooped sound with start = end."""
    for number, (type_number, start, end) in sorted(transfer.loops.items()):
        playback = _PLAYBACKS.get(type_number)
        if playback is None:
            warnings.append(remark(f"loop {number} has the unknown type {type_number}"))
        elif playback.loop_type is not None and start != end:
            if start >= min(end, frames - 1):
                warnings.append(remark(f"loop {number}, {start}..{end}, is no part of the audio"))
                continue
            if end > frames:
                warnings.append(
                    remark(f"loop {number} ends at {end}, so it is cut to the last frame")
                )
            return Loop(start, min(end, frames - 1), playback.loop_type)
    return None


def _loop_record(number: int, loop: SentLoop) -> Document:
    playback = _PLAYBACKS.get(loop.type)
    return {
        "number": number,
        "type": playback.label if playback else loop.type,
        "start_frame": loop.start_word,
        "end_frame": loop.end_word,
    }
