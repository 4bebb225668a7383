"""Puts flat bytes into each container. It shares no table with the readers.

SINGLE_FILE maps a name to a function from flat bytes to one file's bytes; PAIRED maps a name to a
function from flat bytes to {file name: bytes}, the file to open first.
"""

import bz2
import gzip
import io
import lzma
import struct
import sys
import tarfile
import zipfile
import zlib
from binascii import crc_hqx
from functools import partial
from typing import NamedTuple

import numpy as np

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

SYNC = bytes.fromhex("00ffffffffffffffffffff00")
LEAD_IN = 150


def _pieces(data, size):
    return [bytes(data[at : at + size]).ljust(size, b"\0") for at in range(0, len(data), size)]


def raw(data, mode=1, subchannel=False, lead_in=None):
    """Raw sectors. A lead-in is of "sectors" that hold zeros, or of plain "zeros"."""
    size = 2448 if subchannel else 2352
    blocks = [bytes(2048)] * LEAD_IN * (lead_in == "sectors") + _pieces(data, 2048)
    sectors = [bytes(size * LEAD_IN)] if lead_in == "zeros" else []
    for number, block in enumerate(blocks, LEAD_IN):
        address = bytes.fromhex(f"{number // 4500:02}{number // 75 % 60:02}{number % 75:02}")
        subheader = b"\0\0\x08\0" * 2 if mode == 2 else b""
        sectors.append((SYNC + address + bytes([mode]) + subheader + block).ljust(size, b"\xec"))
    return b"".join(sectors)


def cooked(data, size=2048, data_at=0, lead_in=False):
    """Sectors with no sync pattern."""
    sectors = [(bytes(data_at) + block).ljust(size, b"\x40") for block in _pieces(data, 2048)]
    return bytes(size * LEAD_IN * lead_in) + b"".join(sectors)


def audio(sectors):
    return np.random.RandomState(sectors).bytes(2352 * sectors)


def cue_time(sectors):
    return f"{sectors // 4500:02}:{sectors // 75 % 60:02}:{sectors % 75:02}"


def cue_sheet(file_name, tracks=(("MODE1/2352", 0),)):
    """Tracks are (mode, index 1) or (mode, index 0, index 1), in sectors."""
    lines = [f'FILE "{file_name}" BINARY']
    for number, (mode, *indexes) in enumerate(tracks, 1):
        lines.append(f"  TRACK {number:02} {mode}")
        for index, sectors in enumerate(indexes, 2 - len(indexes)):
            lines.append(f"    INDEX {index:02} {cue_time(sectors)}")
    return "\r\n".join([*lines, ""])


def cue(data, mode="MODE1/2352", audio_before=0, audio_after=0):
    shapes = {
        "MODE1/2352": raw,
        "MODE2/2352": partial(raw, mode=2),
        "MODE1/2048": cooked,
        "MODE2/2336": partial(cooked, size=2336, data_at=8),
    }
    tracks, gap = [(mode, 0)], b""
    if audio_before:
        tracks = [("AUDIO", 0), (mode, audio_before, audio_before + 7)]
        gap = bytes(7 * int(mode[-4:]))
    if audio_after:
        tracks.append(("AUDIO", tracks[-1][-1] + len(_pieces(data, 2048))))
    body = audio(audio_before) + gap + shapes[mode](data) + audio(audio_after)
    return {"disk.cue": cue_sheet("disk.bin", tracks).encode(), "disk.bin": body}


def mds_table(tracks):
    """Tracks are (mode, sector size, offset); mode 0xA9 is audio and 0xAA mode 1."""
    blocks = [struct.pack("<4xB75x", point) for point in (0xA0, 0xA1, 0xA2)]
    for number, (mode, size, offset) in enumerate(tracks, 1):
        blocks.append(struct.pack("<B3xB11xH22xQ32x", mode, number, size, offset))
    header = struct.pack("<16sBBHH58xI4x", b"MEDIA DESCRIPTOR", 1, 4, 0, 1, 0x58)
    session = struct.pack("<iiHBBHH4xI", -150, 0, 1, len(blocks), 3, 1, len(tracks), 0x70)
    return header + session + b"".join(blocks)


def mds(data, subchannel=False, audio_before=0):
    tracks = [(0xA9, 2352, 0)] * bool(audio_before)
    tracks.append((0xAA, 2448 if subchannel else 2352, 2352 * audio_before))
    body = audio(audio_before) + raw(data, subchannel=subchannel)
    return {"disk.mds": mds_table(tracks), "disk.mdf": body}


def nrg_of(tracks, version=2, at_once=True):
    """Tracks are (mode, sector size, bytes); mode 7 is audio."""
    wide = "Q" if version == 2 else "I"
    body, table = b"", b""
    for mode, size, content in tracks:
        gap_at = len(body)
        body += bytes(size * LEAD_IN * at_once)
        start, body = len(body), body + content
        if at_once:
            table += struct.pack(f">12xHBxH3{wide}", size, mode, 1, gap_at, start, len(body))
        else:
            table += struct.pack(f">2{wide}II{wide}", start, len(content), mode, 0, 0)
    if at_once:
        table = struct.pack(">I16xBB", 22 + len(table), 1, len(tracks)) + table
    kind = (b"ETNF", b"ETN2", b"DAOI", b"DAOX")[2 * at_once + version - 1]
    chunks = ((kind, table), (b"SINF", struct.pack(">I", len(tracks))), (b"END!", b""))
    footer = b"".join(name + struct.pack(">I", len(chunk)) + chunk for name, chunk in chunks)
    return body + footer + (b"NERO", b"NER5")[version - 1] + struct.pack(f">{wide}", len(body))


def nrg(data, version=2, at_once=True, is_raw=False, audio_before=0):
    tracks = [(7, 2352, audio(audio_before))] * bool(audio_before)
    tracks.append((5, 2352, raw(data)) if is_raw else (0, 2048, cooked(data)))
    return nrg_of(tracks, version, at_once)


def mdx_track(payload, group_bytes=32768):
    """Compressed groups, then their table. A group of one repeated byte is in the table alone."""
    body, words = [], []
    for at in range(0, len(payload), group_bytes):
        group = payload[at : at + group_bytes]
        packed = zlib.compress(group, wbits=-15)
        if group == group[:1] * group_bytes:
            words.append(0x8000 + group[0])
        else:
            words.append(len(packed) if len(packed) < len(group) else 0)
            body.append(packed if words[-1] else group)
    return b"".join(body) + zlib.compress(struct.pack(f"<{len(words)}H", *words))


def mdx_of(payload):
    header = struct.pack("<16sBB26xiQQ", b"MEDIA DESCRIPTOR", 2, 0, -1, 0x40 + len(payload), 192)
    return header + payload + np.random.RandomState(0).bytes(640)


def mdx(data, compressed=False, subchannel=False):
    payload = cooked(data, size=2144 if subchannel else 2048)
    return mdx_of(mdx_track(payload, 32160 if subchannel else 32768) if compressed else payload)


def _mfm_track(cylinder, side, sectors, track_bytes, spoil):
    track, syncs = bytearray(b"\x4e" * 80), []

    def field(content, gap, is_spoiled=False):
        track.extend(bytes(12))
        syncs.extend(range(len(track), len(track) + 3))
        content = b"\xa1\xa1\xa1" + content
        crc = crc_hqx(content, 0xFFFF) ^ is_spoiled
        track.extend(content + crc.to_bytes(2, "big") + b"\x4e" * gap)

    numbers = list(range(1, len(sectors) + 1))
    for number in numbers[::2] + numbers[1::2]:
        sector, fault = sectors[number - 1], spoil.get((cylinder, side, number))
        field(bytes([0xFE, cylinder, side, number, (len(sector) // 256).bit_length()]), 22)
        if fault != "missing":
            field(b"\xfb" + sector, 54, fault == "checksum")
    bits = np.unpackbits(np.frombuffer(bytes(track).ljust(track_bytes, b"\x4e"), np.uint8))
    cells = np.empty(2 * len(bits), np.uint8)
    cells[0::2], cells[1::2] = 1 - (bits | np.roll(bits, 1)), bits
    cells[np.array(syncs, int) * 16 + 10] = 0
    # No track starts on a byte boundary, and on most a sector lies across the index.
    return np.packbits(np.roll(cells, 1237 * cylinder + 3), bitorder="little").tobytes()


def hfe(data, sector_bytes=512, spare_cylinders=0, spoil=None):
    """Of a floppy. `spoil` maps (cylinder, side, sector) to "checksum" or "missing"."""
    is_high_density = len(data) > 900_000
    count = {512: 9, 1024: 5}[sector_bytes] * (1 + is_high_density)
    track_bytes = 12500 if is_high_density else 6250
    tracks = _pieces(data, count * sector_bytes)
    cylinders = -(-len(tracks) // 2) + spare_cylinders
    header = struct.pack("<8s4BHHBBH", b"HXCPICFE", 0, cylinders, 2, 0, 250, 300, 0, 1, 1)
    table, body = b"", []
    for cylinder in range(cylinders):
        halves = []
        for side in (0, 1):
            content = b"".join(tracks[2 * cylinder + side :][:1])
            sectors = _pieces(content, sector_bytes)
            halves.append(
                _pieces(_mfm_track(cylinder, side, sectors, track_bytes, spoil or {}), 256)
            )
        table += struct.pack("<HH", 2 + len(body), 4 * track_bytes)
        body += [first + second for first, second in zip(*halves, strict=True)]
    return header.ljust(512, b"\xff") + table.ljust(512, b"\xff") + b"".join(body)


def zip_of(files, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), bytes(content), method)
    return stream.getvalue()


def framed_zip_of(content, packed, method):
    """A zip of one file that has been packed already, by a method that zipfile does not write."""
    data = bytearray(zip_of({"a": packed}, zipfile.ZIP_STORED))
    for method_at in (8, data.rindex(b"PK\x01\x02") + 10):
        struct.pack_into("<H", data, method_at, method)
        struct.pack_into(
            "<III", data, method_at + 6, zlib.crc32(content), len(packed), len(content)
        )
    return bytes(data)


def tar_of(files):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        for name, content in files.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return stream.getvalue()


def seven_zip_of(files, **options):
    import py7zr

    stream = io.BytesIO()
    options.setdefault("filters", [{"id": py7zr.FILTER_LZMA2, "preset": 1}])
    with py7zr.SevenZipFile(stream, "w", **options) as archive:
        for name, content in files.items():
            archive.writestr(bytes(content), name)
    return stream.getvalue()


def _varying(*numbers):
    encoded = bytearray()
    for number in numbers:
        while number > 0x7F:
            encoded.append(number & 0x7F | 0x80)
            number >>= 7
        encoded.append(number)
    return bytes(encoded)


def _rar_header(fields):
    header = _varying(len(fields)) + fields
    return struct.pack("<I", zlib.crc32(header)) + header


def _rar_blocks(data):
    """Valid, and no smaller: every byte is a literal whose code is the byte itself."""
    # The lengths 0 and 8 have codes of one bit; then come the lengths of all 430 symbols.
    table = int("0001" + "0000" * 7 + "0001" + "0000" * 11 + "1" * 256 + "0" * 174, 2)
    blocks = []
    for at in range(0, len(data), 30_000):
        piece = data[at : at + 30_000]
        bits = (table << 8 * len(piece) | int.from_bytes(piece)) << 2
        low, high = (64 + len(piece)).to_bytes(2, "little")
        flags = 0x80 | 0x40 * (at + 30_000 >= len(data)) | 1 << 3 | 5
        blocks += [bytes([flags, 0x5A ^ flags ^ low ^ high, low, high])]
        blocks += [bits.to_bytes(64 + len(piece))]
    return b"".join(blocks)


def _blake2sp(data):
    import rarfile

    return rarfile.Blake2SP(bytes(data)).digest()


class RarLink(NamedTuple):
    """In place of a file's content. RAR gives it the size of what it stands for."""

    kind: int
    target: str
    size: int

    SYMBOLIC, HARD, COPY = 1, 4, 5


def _rar_link(name, link):
    record = _varying(5, link.kind, 0, len(link.target)) + link.target.encode()
    extra, mode = _varying(len(record)) + record, 0o120777 if link.kind == 1 else 0o100644
    fields = _varying(2, 3, len(extra), 0, 0, link.size, mode, 0, 1, len(name)) + name.encode()
    return _rar_header(fields + extra)


def _rar_entry(name, content, body, method=0, kind=2, blake2=False):
    extra = _varying(34, 2, 0) + _blake2sp(content) if blake2 else b""
    fields = _varying(kind, 3, len(extra)) if extra else _varying(kind, 2)
    fields += _varying(len(body), 0 if blake2 else 4, len(content), 0o100644)
    fields += b"" if blake2 else struct.pack("<I", zlib.crc32(content))
    fields += _varying(method, 1, len(name.encode())) + name.encode()
    return _rar_header(fields + extra) + body


def rar_of(files, stored=False, solid=False, volume=False, blake2=False, comment=b""):
    """RAR 5."""
    parts = [b"Rar!\x1a\x07\x01\x00", _rar_header(_varying(1, 0, 4 * solid + volume))]
    if comment:
        parts.append(_rar_entry("CMT", comment, comment, kind=3))
    for index, (name, content) in enumerate(files.items()):
        if isinstance(content, RarLink):
            parts.append(_rar_link(name, content))
            continue
        body = bytes(content) if stored else _rar_blocks(bytes(content))
        method = 0 if stored else 3 << 10 | 3 << 7 | (solid and index > 0) << 6
        parts.append(_rar_entry(name, content, body, method, blake2=blake2))
    return b"".join([*parts, _rar_header(_varying(5, 0, volume))])


def _old_rar_header(kind, flags, fields, inner=b""):
    header = struct.pack("<BHH", kind, flags, 7 + len(fields) + len(inner)) + fields
    return struct.pack("<H", zlib.crc32(header) & 0xFFFF) + header + inner


def old_rar_of(files, version=29, method=0x30, comments=False):
    """RAR 1.5 to 4. The files are stored, whatever `method` says. The comments are not valid."""

    def entry(kind, name, content, method, inner=b""):
        sizes = (len(content), len(content), 0, zlib.crc32(content))
        fields = struct.pack("<IIBI4xBBHI", *sizes, version, method, len(name), 0x20)
        flags = 0x8000 | 0x08 * bool(inner)
        return _old_rar_header(kind, flags, fields + name.encode(), inner) + bytes(content)

    inner = b""
    if comments and version < 29:
        inner = _old_rar_header(0x75, 0, struct.pack("<HBBH", 9, version, 0x33, 0) + b"junk")
    parts = [b"Rar!\x1a\x07\x00", _old_rar_header(0x73, 0x02 * bool(inner), bytes(6), inner)]
    for name, content in files.items():
        parts.append(entry(0x74, name, content, method, inner))
        if comments and not inner:
            parts.append(entry(0x7A, "CMT", b"junk", 0x33))
    return b"".join(parts) + (_old_rar_header(0x7B, 0, b"") if version >= 29 else b"")


def zst(data, states_size=True):
    flags = zstd.CompressionParameter
    return zstd.compress(
        data, options={flags.checksum_flag: 1, flags.content_size_flag: states_size}
    )


def gz(data):
    return gzip.compress(data, 1, mtime=0)


def xz(data):
    return lzma.compress(data, preset=0)


SINGLE_FILE = {
    "lead-in": partial(cooked, lead_in=True),
    "raw": raw,
    "raw-mode2": partial(raw, mode=2),
    "raw-2448": partial(raw, subchannel=True),
    "raw-2448-mode2": partial(raw, mode=2, subchannel=True),
    "raw-lead-in": partial(raw, lead_in="sectors"),
    "raw-2448-blank-lead-in": partial(raw, subchannel=True, lead_in="zeros"),
    "nrg1": partial(nrg, version=1),
    "nrg2": nrg,
    "nrg1-track-at-once": partial(nrg, version=1, at_once=False, audio_before=9),
    "nrg2-track-at-once": partial(nrg, at_once=False),
    "nrg2-raw-after-audio": partial(nrg, is_raw=True, audio_before=9),
    "mdx": mdx,
    "mdx-subchannel": partial(mdx, subchannel=True),
    "mdx-compressed": partial(mdx, compressed=True),
    "mdx-compressed-subchannel": partial(mdx, compressed=True, subchannel=True),
    "gz": gz,
    "xz": xz,
    "bz2": partial(bz2.compress, compresslevel=1),
    "zst": zst,
    "zip": lambda data: zip_of({"disk.img": data}),
    "zip-stored": lambda data: zip_of({"disk.img": data}, zipfile.ZIP_STORED),
    "zip-bzip2": lambda data: zip_of({"disk.img": data}, zipfile.ZIP_BZIP2),
    "zip-lzma": lambda data: zip_of({"disk.img": data}, zipfile.ZIP_LZMA),
    "zip-cue": lambda data: zip_of({"readme.txt": b"Enjoy", **cue(data, audio_before=9)}),
    "tar": lambda data: tar_of({"disk.img": data}),
    "rar-stored": lambda data: rar_of({"readme.txt": b"Enjoy", "disk.img": data}, stored=True),
    "7z": lambda data: seven_zip_of({"readme.txt": b"Enjoy", "disk.img": data}),
}
PAIRED = {
    "cue": cue,
    "cue-mode2": partial(cue, mode="MODE2/2352", audio_after=9),
    "cue-2048-after-audio": partial(cue, mode="MODE1/2048", audio_before=9),
    "cue-2336": partial(cue, mode="MODE2/2336"),
    "cue-between-audio": partial(cue, audio_before=4600, audio_after=9),
    "mds": mds,
    "mds-2448-after-audio": partial(mds, subchannel=True, audio_before=9),
}
