"""One small image of every format and container.

A format may also keep its own, as `SEEDS` in `tests/formats/<name>/seeds.py`.
"""

import re
import struct
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import numpy as np

from romfs.jv.tables import jd990, jv80, jv1080
from tests.builders import containers, demo_song, jch, s7xx, sounds, srjv80, sysex

_LINE_BYTES = 16


class Seed(NamedTuple):
    """`lines` are the offsets of the 16-byte lines that hold something; the rest is filler."""

    data: bytes
    lines: list

    @property
    def essence(self):
        return b"".join(self.data[at : at + _LINE_BYTES] for at in self.lines)

    def with_essence(self, essence):
        """The image with other bytes on those lines. Fewer cut it short, and more lengthen it."""
        data = bytearray(self.data)
        for index, at in enumerate(self.lines):
            line = essence[_LINE_BYTES * index : _LINE_BYTES * (index + 1)]
            if len(line) < len(data[at : at + _LINE_BYTES]):
                return bytes(data[:at] + line)
            data[at : at + _LINE_BYTES] = line
        return bytes(data) + essence[_LINE_BYTES * len(self.lines) :]


def _seed(data, most_lines=2000):
    """Of a long image, the lines at both ends, where its tables are."""
    data = bytes(data)
    rows = np.frombuffer(data + bytes(-len(data) % _LINE_BYTES), np.uint8).reshape(-1, _LINE_BYTES)
    busy = (rows != rows[:, :1]).any(axis=1) | (len(rows) <= most_lines)
    lines = (_LINE_BYTES * np.flatnonzero(busy)).tolist()
    return Seed(data, sorted({*lines[: most_lines // 2], *lines[-most_lines // 2 :]}))


def _disk(**options):
    samples = [
        s7xx.Sample(
            f"Mode {mode // 2}\x7f{'LR'[mode % 2]}",
            np.repeat(sounds.quantize(sounds.noise(5, mode)), 1000),
            mode=mode,
            start=10,
            loop=(1000, 4800),
        )
        for mode in range(7)
    ]
    partials = [
        s7xx.Partial("Low", [s7xx.Layer(n) for n in range(4)], filter=(0, 60, 9)),
        s7xx.Partial("High", [s7xx.Layer(n) for n in range(4, 7)], raw={0x7C: 1}),
    ]
    patches = [s7xx.Patch("Patch", [(21, 60, 0, 1), (61, 108, 1, 2)])]
    performances = [s7xx.Performance("Both", [s7xx.Part(0), s7xx.Part(0, channel=3)])]
    return s7xx.Disk(samples, partials, patches, performances, [s7xx.Volume("V", [0])], **options)


def _card(patch_layout, rhythm_layout=None):
    card = srjv80.CardBuilder()
    zones = [(20 * n + 20, card.sample(sounds.sine(20, 200), 100, flags=n)) for n in (0, 1, 2, 4)]
    card.multisample("Wave", zones)
    card.bank(patch_layout, [srjv80.patch(patch_layout, "Patch", {"wave_number": 1})])
    if rhythm_layout:
        card.bank(
            rhythm_layout, [srjv80.rhythm_set(rhythm_layout, "Kit", {40: {"wave_number": 1}})]
        )
    return card


def _jp8080():
    patch = sysex.jp_patch("Patch")
    performance = sysex.jp_performance("03 00 00 00", "Both", patch, patch)
    return [*sysex.jp_user_patch(0, patch), *performance]


def _xv5080():
    patch = sysex.xv_patch("30 00 00 00", "Patch", [sysex.xv_wave(1, 4, 9)], mfx=(1,))
    return [*patch, *sysex.xv_performance("20 00 00 00", "Both", [(87, 0, 0)])]


def _jv1080():
    common = sysex.dt1(b"\x6a", "11 00 00 00", sysex.block(72, name="Patch"))
    tones = (sysex.dt1(b"\x6a", f"11 00 {16 + 2 * n:02x} 00", bytes(129)) for n in range(4))
    return [common, *tones]


def _sds():
    dump = sysex.sds_dump(sounds.quantize(sounds.sine(9, 99)), loop=(0, 9, 80))
    return [*dump, sysex.sds_name(0, "Name"), sysex.sds_loop(0, 1, 1, 5, 50)]


def _midi_file():
    return sysex.midi_file([e for message in _jv1080() for e in sysex.sysex_events(message, 99)])


def _hex_dump():
    data = b"".join(_jp8080()[:2])
    rows = ((at, data[at : at + 16]) for at in range(0, len(data), 16))
    lines = (f"{at:08x}  {row.hex(' '):47}  |{'.' * len(row)}|\n" for at, row in rows)
    return "".join(["Offset    Bytes\n", *lines]).encode()


def _floppy():
    return _disk().floppies(double_density=True)[0]


def _partitioned_stick():
    """Return a partition table, and behind it a floppy of each family."""
    entry = struct.pack("<4xB3xII", 0xDA, 1, 2880)
    table = (bytes(446) + entry).ljust(510, b"\0") + b"\x55\xaa"
    return table + _floppy() + _IMAGES["s550-floppy"]()


def _contained(wrap):
    # A small dump in an archive, and a floppy on a disc, keep each try quick.
    is_archive = re.match("gz|xz|bz2|zip|tar|7z", wrap)
    return containers.SINGLE_FILE[wrap](b"".join(_sds()) if is_archive else _floppy())


_IMAGES = {
    "s770-disk": lambda: _disk(fragmented=True).image(),
    "s760-disk": lambda: _disk(system=s7xx.S760, first_cluster=116).image(),
    "floppy": _floppy,
    "jv80-card": lambda: _card(jv80.PATCH, jv80.RHYTHM_SET).descrambled(),
    "jv1080-card": lambda: _card(jv1080.PATCH, jv1080.RHYTHM_SET).descrambled(),
    "jd990-card-dump": lambda: _card(jd990.PATCH).dump(),
    "jp8080": lambda: b"".join(_jp8080()),
    "xv5080": lambda: b"".join(_xv5080()),
    "jv1080": lambda: b"".join(_jv1080()),
    "sds": lambda: b"".join(_sds()),
    "midi-file": _midi_file,
    "hex-text": lambda: b"".join(_jv1080()).hex(" ").encode(),
    "hex-dump": _hex_dump,
    "song": demo_song.build,
    "psid": lambda: jch.psid(demo_song.build()),
    "d64": lambda: jch.Disk([(b"SONG", demo_song.build())]).data,
    "hfe": lambda: containers.hfe(_floppy()),
}
for _path in sorted(Path(__file__).parent.parent.glob("formats/*/seeds.py")):
    _IMAGES |= import_module(f"tests.formats.{_path.parent.name}.seeds").SEEDS
_WRAPS = ("raw", "raw-2448-mode2", "nrg1", "nrg2", "nrg2-track-at-once", "mdx", "mdx-compressed")
_WRAPS += ("gz", "xz", "bz2", "zip", "zip-stored", "zip-lzma", "tar", "7z")
FORMATS = tuple(_IMAGES)
NAMES = (*FORMATS, *_WRAPS, "cue", "mds", "partitioned-stick")


@cache
def seed(name):
    if name in ("cue", "mds"):
        return _seed(containers.tar_of(containers.PAIRED[name](_floppy())))
    if name == "partitioned-stick":
        return _seed(_partitioned_stick())
    return _seed(_IMAGES[name]() if name in _IMAGES else _contained(name))
