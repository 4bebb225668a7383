"""Takes CD and floppy containers off, by offering each reading of their bytes to the formats."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from romfs.errors import (
    NoSoundsError,
    NotAnImageError,
    SourceError,
    UnrecognisedError,
    UnsupportedError,
)
from romfs.formats import recognise
from romfs.library import drives
from romfs.library.found import Claim, Payload
from romfs.media import file_types, signatures
from romfs.media.source import Source
from romfs.media.spool import Spool, Unpacked
from romfs.media.window import Window

if TYPE_CHECKING:
    from romfs.media.containers.sectors import Track

_NRG_MARKS = (b"NER5", b"NERO")
# A stream that ends within this much has cost little to unpack whole.
_SHORT_STREAM_BYTES = 64 << 10


def claims_on(payload: Payload, kind: str | None, spool: Spool) -> list[Claim]:
    """Return a claim for each track of a file that a format recognises."""
    try:
        claims = _in_container(payload, kind, spool)
    except NoSoundsError:
        if kind or not (claims := drives.claim_further_in(payload)):
            raise
    return claims if claims or kind else drives.claim_further_in(payload)


def _in_container(payload: Payload, kind: str | None, spool: Spool) -> list[Claim]:
    if kind == "HFE":
        from romfs.media.containers import hfe

        start, size = partial(hfe.decode, payload.source), hfe.stated_size(payload.source)
        sectors = Unpacked(spool, payload.source.name, start, stated_size=size, window_bytes=0)
        return _claim(_inside(payload, sectors, "HFE"))
    if kind == "MDX":
        return _in_mdx(payload)
    if not payload.packed:
        return _in_nrg(payload) or _in_track(payload)
    # Only its last bytes tell an NRG, so a packed one is taken at its name's word.
    is_named_nrg = ".nrg" in payload.source.name.rpartition("/")[2].lower()
    claims = _in_track(payload, table=payload.unread_sheet or "NRG" * is_named_nrg)
    return _in_nrg(payload) if is_named_nrg and not claims else claims


def in_tracks(payload: Payload, tracks: Iterable[Track], layer: str) -> list[Claim]:
    """Return the claims on these tracks. One that is refused does not hide one that is read."""
    payload = payload._replace(layers=(*payload.layers, layer))
    claims: list[Claim] = []
    refusals = []
    for track in tracks:
        if not track.is_audio:
            window = Window(payload.source, track.start, track.end)
            try:
                claims += _in_track(payload._replace(source=window), track.sector_bytes)
            except UnsupportedError as error:
                refusals.append(error)
    if refusals and not claims:
        raise refusals[0]
    return claims or _in_track(payload)  # the table of tracks may simply be wrong


def refuse_audio(name: str, tracks: Sequence[Track]) -> None:
    """Raise UnsupportedError if the tracks are those of an audio CD."""
    if tracks and all(track.is_audio for track in tracks):
        raise UnsupportedError(f"{name}: an audio CD with no data track; use a CD ripper")


def unrecognised(name: str, payload: Payload, kind: str | None = None) -> SourceError:
    """Return the error for a file that no format claims."""
    source = payload.source
    is_short = not source.read(_SHORT_STREAM_BYTES, 1)
    head = source.read(0, signatures.HEAD_BYTES)
    # Only its own check: that of an archive around it may unpack a disk.
    if is_short and payload.checks and (damage := payload.checks[-1].damage()):
        return SourceError(f"{source.name}: {damage[0]}")
    if kind:
        return UnsupportedError(f"{source.name}: the {kind} holds no disk that romfs recognises")
    size = source.size if is_short else source.stated_size
    if file_types.is_later_part(name, head) or _is_last_of_zip(name, payload):
        return UnsupportedError(f"{source.name}: {signatures.split_archive()}")
    cause = "not an image that romfs recognises" if head else "an empty file"
    error = UnrecognisedError if file_types.may_hold_sounds(name, head, size) else NotAnImageError
    return error(f"{source.name}: {cause}")


def _is_last_of_zip(name: str, payload: Payload) -> bool:
    if file_types.suffix(name) != "zip" or payload.packed:
        return False
    from romfs.media.archives.zip import is_last_part

    return is_last_part(payload.source)


def _inside(payload: Payload, source: Source, layer: str) -> Payload:
    payload = payload._replace(source=source, layers=(*payload.layers, layer))
    return payload.unpacked_to(source) if isinstance(source, Unpacked) else payload


def _in_mdx(payload: Payload) -> list[Claim]:
    from romfs.media.containers import mdx

    def claims_in(sectors: tuple[Source, int] | None, layer: str) -> list[Claim]:
        return _in_track(_inside(payload, sectors[0], layer), sectors[1]) if sectors else []

    plain = mdx.plain(payload.source)
    # Only a table at its end tells for sure, and a listing must not unpack that far needlessly.
    if payload.packed and (claims := claims_in(plain, "MDX")):
        return claims
    if compressed := mdx.compressed(payload.source):
        return claims_in(compressed, "compressed MDX")
    if not plain:
        raise mdx.lost_table(payload.source)
    return claims_in(plain, "MDX")


def _in_nrg(payload: Payload) -> list[Claim]:
    source = payload.source
    tail = source.read(max(0, source.size - 12), 12)
    if not any(mark in tail for mark in _NRG_MARKS):
        return []
    from romfs.media.containers import nrg

    tracks = nrg.tracks(source)
    claims = in_tracks(payload, tracks, "NRG") if tracks else []
    if not claims:
        refuse_audio(source.name, tracks)
    return claims


def _in_track(payload: Payload, sector_bytes: int = 0, *, table: str = "") -> list[Claim]:
    """Offer each reading of a track. `table` names a table of tracks that is not read."""
    if table:
        payload = payload._replace(layers=(*payload.layers, table))
    is_raw = payload.source.read(0, len(signatures.SECTOR_SYNC)) == signatures.SECTOR_SYNC
    is_flat = not is_raw and sector_bytes not in signatures.DECLARED_DATA_AT
    if is_flat and (claims := _claim(payload)):
        return claims
    from romfs.media.containers.sectors import views

    for source, layers in views(payload.source, sector_bytes):
        if table:  # which accounts for a lead-in
            layers = tuple(layer for layer in layers if layer != "lead-in")
        if claims := _claim(payload._replace(source=source, layers=payload.layers + layers)):
            return claims
    return []


def _claim(payload: Payload) -> list[Claim]:
    if found := recognise(payload.source):
        return [drives.claim_at_start(payload, *found)]
    if what := signatures.foreign_medium(payload.source):
        raise UnsupportedError(f"{payload.source.name}: {what}")
    return []
