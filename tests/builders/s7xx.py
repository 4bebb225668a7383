"""Writes S-7xx disks and floppies. It shares no table with the reader.

Links are list positions, which are also the slots. `raw` sets single bytes of a record.
"""

import io
import random
import struct
from dataclasses import dataclass, field

import numpy as np

CLUSTER = 9216
FAT = 0x80800
RATE_CODES = {48000: 0, 44100: 1, 24000: 2, 22050: 3, 30000: 4, 15000: 5, 32000: 6, 16000: 7}
DIRECTORIES = (0xA0800, 0xA1800, 0xA5800, 0xAD800, 0xCD800)
RECORDS = (0x10D800, 0x115800, 0x155800, 0x1D5800, 0x255800)
FORWARD, FORWARD_RELEASE, ONE_SHOT, FORWARD_ONCE, ALTERNATE, REVERSE_ONCE, REVERSE = range(7)
S770, S760 = "SYS-772 HardDisk Sys Ver. 2.25", "S-760 System Disk    Ver.2.23Y"


def cluster_offset(cluster):
    return 0x2B1000 + CLUSTER * cluster


def _name(text):
    return text.encode("latin-1").ljust(16)[:16]


def _record(item, size, fields):
    record = bytearray(size)
    record[:16] = _name(item.name)
    for offset, value in (fields | item.raw).items():
        data = value if isinstance(value, bytes) else bytes([value & 255])
        record[offset : offset + len(data)] = data
    return bytes(record)


def _links(slots, count):
    slots = [*slots, *[None] * (count - len(slots))]
    return struct.pack(f"<{count}H", *(0xFFFF if slot is None else slot for slot in slots))


def _byte_links(slots):
    return bytes(255 if slot is None else slot & 255 for slot in slots)


@dataclass
class Sample:
    name: str
    audio: np.ndarray
    rate_hz: int = 44100
    root_key: int = 60
    mode: int = ONE_SHOT
    start: int = 0
    loop: tuple | None = None  # sustain start and end, as stored: the end is exclusive
    release: tuple | None = None
    raw: dict = field(default_factory=dict)

    @property
    def clusters(self):
        return -(-2 * len(self.audio) // CLUSTER)

    def data(self):
        return np.asarray(self.audio, "<i2").tobytes().ljust(self.clusters * CLUSTER, b"\x55")

    def record(self, segment=0, disk=0):
        last = len(self.audio) - 1
        points = (self.start, *(self.loop or (0, last)), *(self.release or (last, last)))
        fields = {
            16: struct.pack("<5I", *(round(point * 256) for point in points)),
            36: self.mode,
            40: struct.pack("<BBH", segment, disk, self.clusters),
            44: RATE_CODES[self.rate_hz],
            45: self.root_key,
        }
        return _record(self, 48, fields)


@dataclass
class Layer:
    sample: int | None
    key_follow: int = 8
    level: int = 127
    pan: int = 0
    coarse: int = 0
    fine: int = 0
    velocity: tuple = (1, 127)
    fades: tuple = (0, 0)

    def data(self):
        slot = 0xFFFF if self.sample is None else self.sample
        tuning = (self.key_follow, self.level, self.pan, self.coarse, self.fine)
        velocities = (self.velocity[0], self.fades[0], self.velocity[1], self.fades[1])
        return struct.pack("<HbBbbb4B", slot, *tuning, *velocities)


@dataclass
class Partial:
    name: str
    layers: list
    level: int = 127
    pan: int = 0
    coarse: int = 0
    fine: int = 0
    levels: tuple = (127, 127, 127)
    times: tuple = (0, 0, 0, 4)
    filter: tuple = (-1, 127, 0)  # mode, cutoff, resonance
    raw: dict = field(default_factory=dict)

    def record(self):
        layers = [*self.layers, *[Layer(None)] * (4 - len(self.layers))]
        fields = {0x10 + 0x10 * place: layer.data() for place, layer in enumerate(layers)}
        fields |= {0x1D: 127, 0x1E: self.level, 0x2C: self.pan, 0x2D: self.coarse, 0x2E: self.fine}
        fields |= {0x4B: struct.pack("bBB", *self.filter), 0x5C: 60, 0x60: 1, 0x6C: 60}
        return _record(self, 128, fields | {0x64: bytes(self.levels), 0x67: bytes(self.times)})


@dataclass
class Patch:
    name: str
    zones: list  # of (low key, high key, partial) or (low key, high key, partial, assign)
    level: int = 127
    pan: int = 0
    octave: int = 0
    coarse: int = 0
    fine: int = 0
    raw: dict = field(default_factory=dict)

    def record(self):
        slots, assigns = [None] * 88, [0] * 88
        for low_key, high_key, partial, *assign in self.zones:
            for key in range(low_key, high_key + 1):
                slots[key - 21], assigns[key - 21] = partial, sum(assign)
        fields = {0x11: 127, 0x12: self.pan, 0x13: self.level, 0x18: self.octave}
        fields |= {0x19: self.coarse, 0x1A: self.fine, 0x20: _byte_links(slots)}
        fields |= {0x80: bytes(assigns), 0xE0: 2, 0xE1: 2, 0x100: _links(slots, 88)}
        return _record(self, 512, fields)


@dataclass
class Part:
    patch: int | None
    channel: int = 0
    level: int = 127
    keys: tuple = (21, 108)
    receives: bool = True


@dataclass
class Performance:
    name: str
    parts: list
    raw: dict = field(default_factory=dict)
    by_s760: bool = False

    def record(self):
        parts = [*self.parts, *[Part(None)] * (32 - len(self.parts))]
        slots = [part.patch for part in parts]
        fields = {
            0x10: _byte_links(slots),
            0x30: bytes(parts[n].channel | parts[n + 1].channel << 4 for n in range(0, 32, 2)),
            0x40: bytes(part.level | part.receives << 7 for part in parts),
            0x60: bytes(part.keys[0] for part in parts),
            0x80: bytes(part.keys[1] for part in parts),
            0xE0: b"\xff" * 14,
            0x100: _links(slots, 32),
            0x140: b"\xff" * 63 + bytes(129) if self.by_s760 else b"\xff" * 192,
        }
        return _record(self, 512, fields)


@dataclass
class Volume:
    name: str
    performances: list
    raw: dict = field(default_factory=dict)

    def record(self):
        return _record(self, 256, {0x20: _links(self.performances, 64)})


def _id_block(kind, system):
    # As the samplers write it: other readers know a disk by these lines.
    lines = (" " * 15, f" {system}".ljust(31)[:31], "       Copyright   Roland      ")
    text = "".join(f"{line}\0" for line in lines).encode()
    return (b"\0\0\0\0S770 MR25A\0" + kind + text).ljust(512, b"\xff")


@dataclass
class Disk:
    """None in a list is a deleted slot."""

    samples: list = field(default_factory=list)
    partials: list = field(default_factory=list)
    patches: list = field(default_factory=list)
    performances: list = field(default_factory=list)
    volumes: list = field(default_factory=list)
    name: str = "ID0:Test"
    system: str = S770
    first_cluster: int = 2
    fragmented: bool = False
    end_mark: int = 0xFFF8

    @property
    def lists(self):
        return (self.volumes, self.performances, self.patches, self.partials, self.samples)

    def chains(self):
        """Each sample's clusters."""
        counts = [sample.clusters if sample else 0 for sample in self.samples]
        clusters = list(range(self.first_cluster, self.first_cluster + sum(counts)))
        if self.fragmented:
            random.Random(1).shuffle(clusters)
        ends = np.cumsum(counts)
        return [clusters[end - count : end] for count, end in zip(counts, ends, strict=True)]

    def write(self, stream):
        chains = self.chains()
        end = self.first_cluster + sum(map(len, chains))
        head = bytearray(cluster_offset(2))
        head[:512] = _id_block(b"\0", self.system)
        counts = [sum(item is not None for item in items) for items in self.lists]
        size_blocks = cluster_offset(end) // 512
        struct.pack_into("<16sI5H", head, 0x100, _name(self.name), size_blocks, *counts)
        fat = [0xFFFA] + [0] * (end - 1) + [0xFFFF] * (0x10000 - end)
        for chain in chains:
            for cluster, following in zip(chain, [*chain[1:], self.end_mark], strict=False):
                fat[cluster] = following
        struct.pack_into("<65536H", head, FAT, *fat)
        for kind, items in enumerate(self.lists):
            for slot, item in enumerate(items):
                chain = chains[slot] if items is self.samples else []
                name = _name(item.name) if item else b"\xfe" + _name("Deleted")[:15]
                entry = (name, 0x40 + kind, chain[0] if chain else 0, len(chain))
                struct.pack_into("<16sB11xHH", head, DIRECTORIES[kind] + 32 * slot, *entry)
                record = item.record() if item else b""
                offset = RECORDS[kind] + len(record) * slot
                head[offset : offset + len(record)] = record
        stream.write(head)
        for sample, chain in zip(self.samples, chains, strict=True):
            data = sample.data() if sample else b""
            for index, cluster in enumerate(chain):
                stream.seek(cluster_offset(cluster))
                stream.write(data[CLUSTER * index : CLUSTER * (index + 1)])

    def image(self):
        stream = io.BytesIO()
        self.write(stream)
        return bytearray(stream.getvalue())

    def floppies(self, double_density=False, set_id=0):
        """The first volume and everything else, on as many floppies as it takes."""
        segments = 66 if double_density else 146
        audio = b"".join(sample.data() for sample in self.samples)
        disks = max(1, -(-len(audio) // (segments * CLUSTER)))
        head = bytearray(b"\x0f" * 0x1F800)
        head[:512] = _id_block(b"3" if double_density else b"2", self.system)
        head[0x101] = disks - 1
        struct.pack_into("<I5H", head, 0x102, set_id, *map(len, self.lists))
        head[0x180:0x190] = _name(self.volumes[0].name) if self.volumes else bytes(16)
        for volume in self.volumes[:1]:
            head[0x1A0 : 0x1A0 + len(volume.performances)] = volume.performances
        places = ((0x1200, 0x4E00, 256), (0x1600, 0x8E00, 256), (0x1E00, 0x10E00, 128))
        for items, (names, records, size) in zip(self.lists[1:], places, strict=False):
            for slot, item in enumerate(items):
                struct.pack_into("16s", head, names + 16 * slot, _name(item.name))
                struct.pack_into(f"{size}s", head, records + size * slot, item.record())
        used = 0
        for slot, sample in enumerate(self.samples):
            disk, segment = divmod(used, segments)
            offset = 0x18E00 + 512 * (slot // 10) + 48 * (slot % 10)
            struct.pack_into("16s", head, 0x2E00 + 16 * slot, _name(sample.name))
            struct.pack_into("48s", head, offset, sample.record(segment, disk))
            used += sample.clusters
        images = []
        for number in range(disks):
            head[0x100] = number
            part = audio[number * segments * CLUSTER : (number + 1) * segments * CLUSTER]
            images.append(bytes(head) + part.ljust(segments * CLUSTER, b"\x0f"))
        return images


_WORDS = [
    "Sound",
    "Piano",
    "Viola",
    "Cello",
    "Flute",
    "Oboe",
    "Horn",
    "Tuba",
    "Harp",
    "Organ",
    "Bass",
    "Choir",
    "Bell",
    "Gong",
    "Snare",
    "Kick",
    "Tom",
    "Conga",
    "Sitar",
    "Koto",
    "Pad",
    "Lead",
    "Noise",
]


def full_disk(samples=6000, fragmented=False, seed=0):
    """A library as a CD holds one: 100 KB a sample on average, every loop mode, stereo pairs."""
    chance = random.Random(seed)
    hiss = np.random.RandomState(seed).randint(-9000, 9000, 400_000).astype("<i2")
    disk = Disk(name=f"ID0:Full disk {seed}", fragmented=fragmented)
    for n in range(samples):
        frames = (2 + n * 7 % 18) * CLUSTER // 2 - chance.randrange(1, 2000)
        side = {0: "\x7fL", 1: "\x7fR"}.get(n % 10, "")
        first = n - 1 if n % 10 == 1 else n
        name = f"SMP:{_WORDS[(first + seed) % 23]} {first}".ljust(14) + side
        mode = first % 7 if first % 3 == 0 else FORWARD
        loop = (frames // 2, frames - 15)
        audio = hiss[n : n + frames]
        disk.samples.append(Sample(name, audio, root_key=36 + n % 60, mode=mode, loop=loop))
    for n in range(samples // 2):
        layers = [Layer(2 * n, pan=-32), Layer(2 * n + 1, pan=32)]
        disk.partials.append(Partial(f"PTL:Partial {n}", layers))
    for n in range(samples // 8):
        zones = [(21 + 22 * zone, 42 + 22 * zone, 4 * n + zone) for zone in range(4)]
        disk.patches.append(Patch(f"PAT:{_WORDS[(n + seed) % 23]} {n}", zones))
    for n in range(samples // 24):
        parts = [Part(3 * n + part, channel=part) for part in range(3)]
        disk.performances.append(Performance(f"PRF:Perform {n}", parts))
    for n in range(samples // 120):
        disk.volumes.append(Volume(f"VOL:Volume {n}", list(range(5 * n, 5 * n + 5))))
    return disk
