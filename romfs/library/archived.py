"""What an archive amounts to: one image, a collection, or a refusal.

A quick look leaves out the documents and sheets behind a disk. A thorough one, which unpacks that
disk, is taken when the quick one leaves a doubt, or when a report asks for it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from copy import copy
from functools import cache, partial

from romfs.errors import SourceError, UnrecognisedError
from romfs.library.archives import Archive
from romfs.library.found import Claim, Collection, Directory, FoundImage
from romfs.library.naming import stem
from romfs.library.skipped import UnidentifiedError, about, is_notable
from romfs.media import file_types
from romfs.media.limits import Allowance


def found_in(
    archive: Archive,
    name: str,
    scan: Callable[[Directory, Allowance], Collection],
    allowance: Allowance,
) -> FoundImage | Collection:
    unspent = copy(allowance)

    @cache
    def thorough() -> Collection:
        afresh = copy(unspent)
        return scan(archive.directory(afresh, quick=False), afresh)

    collection = scan(archive.directory(allowance, quick=True), allowance)
    if archive.passed_over:
        is_in_doubt = _is_in_doubt(archive, collection)
        collection = thorough() if is_in_doubt else _provisional(archive, collection, thorough)
    images = list(_images_in(collection))
    if len(images) > 1:
        return collection
    skipped = list(_all_skipped(collection))
    if images:
        return FoundImage(images[0].claims, skipped)
    raise _refusal(archive.label, name, skipped)


def _is_in_doubt(archive: Archive, quick: Collection) -> bool:
    count = len(list(_images_in(quick)))
    # A BIN that begins with audio, or holds nothing else, is understood only through its sheet.
    needs_sheet = archive.may_hide_a_sheet and any(map(is_notable, _all_skipped(quick)))
    return not count or needs_sheet or (count > 1 and archive.may_hide_a_name)


def _provisional(
    archive: Archive, quick: Collection, thorough: Callable[[], Collection]
) -> Collection:
    first, *others = archive.passed_over
    what = f"{first} and {len(others)} more" if others else first
    message = f"{archive.label}: not looked at, since a disk lies in front: {what}"
    note = UnidentifiedError(message, partial(_missed, quick, thorough))
    shown = _settling(archive, quick, thorough) if archive.may_hide_a_sheet else quick
    items, skipped = shown.contents()
    return Collection(lambda: (items, [*skipped, note]), quick.mtime_ns)


def _settling(
    archive: Archive, quick: Collection, thorough: Callable[[], Collection]
) -> Collection:
    """The same, but that each disc can learn of its sheet when its container is to be named."""

    def settle(claim: Claim) -> Claim:
        claims = (other for image in _images_in(thorough()) for other in image.claims)
        same = next((other for other in claims if _label(other) == _label(claim)), claim)
        return same.settle() if same.settle else same

    def settling(item: FoundImage | Collection) -> FoundImage | Collection:
        if isinstance(item, Collection):
            return _settling(archive, item, thorough)
        return item._replace(claims=list(map(unsettled, item.claims)))

    def unsettled(claim: Claim) -> Claim:
        disc = stem(_label(claim).rpartition("/")[2])
        layer = archive.likely_sheets.get(disc, claim.likely_layer)
        return claim._replace(settle=partial(settle, claim), likely_layer=layer)

    items, skipped = quick.contents()
    contents = [(name, settling(item)) for name, item in items], skipped
    return Collection(lambda: contents, quick.mtime_ns)


def _missed(quick: Collection, thorough: Callable[[], Collection]) -> list[SourceError]:
    known = set(map(str, _all_skipped(quick)))
    errors = [error for error in _all_skipped(thorough()) if str(error) not in known]
    return errors + [
        SourceError(f"{label}: holds sounds that are not shown; unpack the archive to see them")
        for label in _labels(thorough()) - _labels(quick)
    ]


def _refusal(label: str, name: str, skipped: list[SourceError]) -> SourceError:
    notable = [error for error in skipped if is_notable(error)]
    named = [error for error in notable if type(error) is not UnrecognisedError]
    if not named:
        nothing = UnrecognisedError(f"{label}: the archive holds no image that romfs recognises")
        # A spreadsheet or an e-book is a zip too.
        may_hold_sounds = bool(notable) and not file_types.is_named_as_document(name)
        return about(nothing, name, may_hold_sounds=may_hold_sounds)
    more = f" (and {len(notable) - 1} more skipped)" if len(notable) > 1 else ""
    return type(named[0])(f"{named[0]}{more}")


def _label(claim: Claim) -> str:
    return claim.payload.source.name


def _labels(collection: Collection) -> Counter[str]:
    return Counter(_label(claim) for image in _images_in(collection) for claim in image.claims)


def _images_in(collection: Collection) -> Iterator[FoundImage]:
    for _, item in collection.contents()[0]:
        yield from [item] if isinstance(item, FoundImage) else _images_in(item)


def _all_skipped(collection: Collection) -> Iterator[SourceError]:
    yield from collection.contents()[1]
    for _, item in collection.contents()[0]:
        yield from item.skipped if isinstance(item, FoundImage) else _all_skipped(item)
