"""Takes CD and floppy containers off, by offering each reading of their bytes to the formats."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from romfs.catalog.model import Disk, Medium
from romfs.errors import SourceError, UnrecognisedError, UnsupportedError
from romfs.formats import recognise
from romfs.media import signatures
from romfs.media.source import Source
from romfs.media.spool import Spool, Unpacked
from romfs.media.window import Window

if TYPE_CHECKING:
    from romfs.media.containers.sectors import Track

_NRG_MARKS = (b"NER5", b"NERO")
# A stream that ends within this much has cost little to unpack whole.
_SHORT_STREAM_BYTES = 64 << 10


def disks_of(medium: Medium, kind: str | None, spool: Spool) -> list[Disk]:
    """For a file that stands alone: one for each track that a format claims."""
    if kind == "HFE":
        from romfs.media.containers import hfe

        sectors = Unpacked(spool, medium.source.name, partial(hfe.decode, medium.source))
        return _claim(_inside(medium, sectors, "HFE"))
    if kind == "MDX":
        from romfs.media.containers import mdx

        payload, sector_bytes = mdx.payload(medium.source, spool)
        layer = "compressed MDX" if isinstance(payload, Unpacked) else "MDX"
        return _in_track(_inside(medium, payload, layer), sector_bytes)
    if not medium.packed:
        return _in_nrg(medium) or _in_track(medium)
    # Only its last bytes tell an NRG, and a listing must not unpack that far without a reason.
    disks = [disk._replace(settle=partial(_as_nrg_or, disk, medium)) for disk in _in_track(medium)]
    is_named_nrg = ".nrg" in medium.source.name.rpartition("/")[2].lower()
    return _in_nrg(medium) if is_named_nrg and not disks else disks


def in_tracks(medium: Medium, tracks: Iterable[Track], layer: str) -> list[Disk]:
    """A track that is refused does not hide one that is read."""
    medium = medium._replace(layers=(*medium.layers, layer))
    disks: list[Disk] = []
    refusals = []
    for track in tracks:
        if not track.is_audio:
            window = Window(medium.source, track.start, track.end)
            try:
                disks += _in_track(medium._replace(source=window), track.sector_bytes)
            except UnsupportedError as error:
                refusals.append(error)
    if refusals and not disks:
        raise refusals[0]
    return disks or _in_track(medium)  # the table of tracks may simply be wrong


def refuse_audio(name: str, tracks: Sequence[Track]) -> None:
    if tracks and all(track.is_audio for track in tracks):
        raise UnsupportedError(f"{name}: an audio CD with no data track; use a CD ripper")


def unrecognised(medium: Medium, kind: str | None = None) -> SourceError:
    source = medium.source
    if not source.read(_SHORT_STREAM_BYTES, 1) and (damage := medium.damage()):
        return SourceError(f"{source.name}: {damage[0]}")
    if not source.read(0, 1):
        return UnrecognisedError(f"{source.name}: an empty file")
    if kind:
        return UnsupportedError(f"{source.name}: the {kind} holds no disk that romfs recognises")
    return UnrecognisedError(f"{source.name}: not an image that romfs recognises")


def _inside(medium: Medium, source: Source, layer: str) -> Medium:
    medium = medium._replace(source=source, layers=(*medium.layers, layer))
    return medium.unpacked_to(source) if isinstance(source, Unpacked) else medium


def _in_nrg(medium: Medium) -> list[Disk]:
    source = medium.source
    tail = source.read(max(0, source.size - 12), 12)
    if not any(mark in tail for mark in _NRG_MARKS):
        return []
    from romfs.media.containers import nrg

    tracks = nrg.tracks(source)
    disks = in_tracks(medium, tracks, "NRG") if tracks else []
    if not disks:
        refuse_audio(source.name, tracks)
    return disks


def _as_nrg_or(disk: Disk, medium: Medium) -> Disk:
    return next(iter(_in_nrg(medium)), disk)


def _in_track(medium: Medium, sector_bytes: int = 0) -> list[Disk]:
    is_raw = medium.source.read(0, len(signatures.SECTOR_SYNC)) == signatures.SECTOR_SYNC
    is_flat = not is_raw and sector_bytes not in signatures.DECLARED_DATA_AT
    if is_flat and (disks := _claim(medium)):
        return disks
    from romfs.media.containers.sectors import views

    for source, layers in views(medium.source, sector_bytes):
        if disks := _claim(medium._replace(source=source, layers=medium.layers + layers)):
            return disks
    return []


def _claim(medium: Medium) -> list[Disk]:
    if found := recognise(medium.source):
        return [Disk(medium, *found)]
    if what := signatures.foreign_medium(medium.source):
        raise UnsupportedError(f"{medium.source.name}: {what}")
    return []
