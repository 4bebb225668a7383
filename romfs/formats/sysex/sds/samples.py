"""A transfer as a sound and its record in samples.json."""

from collections.abc import Iterator
from typing import NamedTuple

from romfs.errors import Damage
from romfs.formats.base import AudioEntry, Context
from romfs.formats.sysex.item import Fault
from romfs.formats.sysex.sds.audio import DumpedAudio
from romfs.formats.sysex.sds.transfer import PACKET_DATA_BYTES, SentLoop, Transfer
from romfs.formats.sysex.wording import counted, numbered
from romfs.media.source import Source
from romfs.render.json import Document, item
from romfs.render.sample import Loop, LoopType, Sample
from romfs.tree.names import item_name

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


class DumpedSample(NamedTuple):
    entry: AudioEntry
    record: Document


def dumped_sample(
    transfer: Transfer, number: str, stream: Source, context: Context
) -> DumpedSample:
    header = transfer.header
    audio = DumpedAudio(context.cache, stream, transfer)
    losses = list(_losses(transfer, audio.frames))
    warnings: list[str] = [*losses, *_other_warnings(transfer)]
    loop = _loop(transfer, audio.frames, warnings)
    name = transfer.name or _UNNAMED
    rate_hz = header.rate_hz or _ASSUMED_RATE_HZ
    sample = Sample(name, audio, rate_hz, 8 * audio.frame_bytes, loop=loop, warnings=warnings)
    entry = context.audio(item_name(number, name), sample, damaged=bool(losses))
    fields = {
        "file": entry.name,
        **sample.summary(),
        "sample_number": header.sample_number,
        "sent_bits": header.bits,
        "sent_frames": header.words,
        "sent_channels": header.channels,
        "period_ns": header.period_ns,
        "sent_loops": [
            _loop_record(*numbered_loop) for numbered_loop in sorted(transfer.loops.items())
        ],
        "resent_packets": transfer.resent,
    }
    return DumpedSample(entry, item("sample", int(number), name, fields, warnings))


def _losses(transfer: Transfer, frames: int) -> Iterator[Damage]:
    packets = list(enumerate(transfer.packets, 1))
    if lost := [number for number, packet in packets if not packet]:
        yield Damage(f"{numbered('packet', lost)}: lost, and replaced by silence")
    if short := [n for n, packet in packets[:-1] if packet and packet.length < PACKET_DATA_BYTES]:
        yield Damage(f"{numbered('packet', short)}: filled up with silence")
    if frames < transfer.header.words:
        yield Damage(f"the dump stops after {frames} of {transfer.header.words} frames")


def _other_warnings(transfer: Transfer) -> Iterator[str]:
    faulty: dict[Fault, list[int]] = {}
    for number, packet in enumerate(transfer.packets, 1):
        if packet and packet.fault:
            faulty.setdefault(packet.fault, []).append(number)
    for fault, numbers in faulty.items():
        yield Damage(f"{numbered('packet', numbers)}: {fault}")
    if transfer.header_unterminated:
        yield Damage(f"header: {Fault.NO_END}")
    if transfer.surplus:
        # One spare packet is a sender's rounding; more are a sample whose header was lost.
        text = f"{counted(transfer.surplus, 'packet')} beyond the header's length left out"
        yield Damage(text) if transfer.surplus > 1 else text
    if not transfer.header.rate_hz:
        yield Damage(f"the header gives no rate; {_ASSUMED_RATE_HZ} Hz is assumed")
    if transfer.header.channels > 1:
        channels = transfer.header.channels
        yield Damage(f"{channels} channels are written as one, in the order they were sent")


def _loop(transfer: Transfer, frames: int, warnings: list[str]) -> Loop | None:
    """The lowest-numbered real loop. Senders mark an unlooped sound with start = end."""
    for number, (type_number, start, end) in sorted(transfer.loops.items()):
        playback = _PLAYBACKS.get(type_number)
        if playback is None:
            warnings.append(f"loop {number} has the unknown type {type_number}")
        elif playback.loop_type is not None and start != end:
            if start >= min(end, frames - 1):
                warnings.append(f"loop {number}, {start}..{end}, is no part of the audio")
                continue
            if end > frames:
                warnings.append(f"loop {number} ends at {end}, so it is cut to the last frame")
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
