"""Describes one item, image or folder, for the page to show and play."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

from romfs.browse.addresses import Location
from romfs.browse.downloads import Downloads
from romfs.browse.songs import song_view
from romfs.errors import PassingError, SourceError
from romfs.layout.places import Place
from romfs.model import Document, Item, SampleItem
from romfs.model.instrument import Envelope, Instrument, Stage, Zone
from romfs.model.sample import Sample
from romfs.problems import Problem, damage
from romfs.tree.names import printable

T = TypeVar("T")

_PREVIEW_NAME = " (preview).wav"
_GATE = Envelope((Stage(0, 1),), release_seconds=0.2)


def view(location: Location, downloads: Downloads, channel: int | None) -> Document:
    """Return the page's `View` of a location, as page/types.js describes it.

    `channel` chooses among a performance's MIDI channels; by default it is the first.
    """
    warnings: list[Problem] = []

    def attempt(work: Callable[[], T]) -> T | None:
        """Return the result of work, or None and a warning if it meets damage."""
        try:
            return work()
        except PassingError:
            raise
        except SourceError as error:
            warnings.append(damage(error))
            return None

    address = "/".join(location.parts)
    shown: Document = {
        "address": address,
        "path": address,
        "kind": "folder",
        "name": "".join(location.parts[-1:]),
        "image": "/".join(location.image_parts),
        "listed_address": attempt(location.listed_address),
        "image_name": location.tree and location.tree.image.name,
        "format": location.tree and location.tree.image.format,
    }
    if place := location.place:
        item = place.item
        shown |= {
            "path": "/".join(attempt(place.path) or location.parts),
            "kind": item.kind,
            "label": item.label,
            "name": item.name or item.untitled,
            "category": item.category,
            "parameters": attempt(lambda: item.parameters(warnings)),
            **(attempt(lambda: _sound(location, place, channel, warnings)) or {}),
        }
        if loss := attempt(item.loss):
            warnings += loss.problems
            shown["damaged_zones"] = list(loss.zones)
    elif location.tree and location.parts == location.image_parts:
        described = attempt(location.tree.image.describe) or {}
        warnings += described.pop("warnings", ())
        shown |= {"kind": "image", "parameters": described if described.get("format") else None}
    is_silent_patch = shown["kind"] in ("patch", "rhythm_set") and not shown.get("instrument")
    if location.tree and (is_silent_patch or shown["kind"] == "image"):
        shown["needs"] = list(attempt(location.tree.image.needs) or ())
    shown["song"] = attempt(lambda: song_view(location))
    offers = attempt(lambda: [offer.summary() for offer in downloads.offers(location)])
    return shown | {
        "downloads": offers or [],
        "warnings": [
            {"text": printable(warning.text), "is_damage": warning.is_damage}
            for warning in dict.fromkeys(warnings)
        ],
    }


def sound_of(item: Item) -> Sample | None:
    """Return the one recording that stands for an item: a sample's audio, or a patch's preview."""
    if isinstance(item, SampleItem):
        return item.sample()
    made = (one.make for one in item.attachments() if one.name == _PREVIEW_NAME)
    return next((sample for sample in made if isinstance(sample, Sample)), None)


def _sound(
    location: Location, place: Place, channel: int | None, warnings: list[Problem]
) -> Document:
    """Return the keys of a view that say what an item plays."""
    item = place.item
    if isinstance(item, SampleItem):
        warnings += [*item.warnings(), *item.sample().filled_warnings()]
        return _recording(location, item, item.sample())
    sound: Document = {"uses": _links(location, [*item.children(), *item.samples()])}
    if preview := sound_of(item):
        notes = {"preview_notes": preview.comment.splitlines()}
        return sound | _recording(location, item, preview) | notes
    if channels := list(item.channels()):
        channel = channel if channel in channels else channels[0]
        sound |= {"channels": channels, "channel": channel}
    if channels or item.can_sound():
        instrument = item.instrument(channel if channels else None)
        sound["remarks"] = list(instrument.remarks)
        sound["instrument"] = _instrument(location, instrument)
    return sound


def _recording(location: Location, item: Item, sample: Sample) -> Document:
    """Return a sample, and an instrument of that one sample through which the page plays it."""
    described = _sample(item, sample, "/".join(location.parts))
    zone = Zone(cast(SampleItem, item), sample, envelope=_GATE)
    whole = {"samples": [described], "zones": [described_zone(zone, 0)]}
    return {"sample": described, "instrument": whole if zone.can_sound else None}


def _links(location: Location, items: Iterable[Item]) -> list[Document]:
    return [
        {
            "address": address,
            "kind": item.kind,
            "label": item.label,
            "name": item.name,
            "category": item.category,
        }
        for item, address in location.addresses(items).items()
    ]


def _instrument(location: Location, instrument: Instrument) -> Document | None:
    zones = [zone for zone in instrument.zones if zone.can_sound]
    owners = {zone.item: zone.child for zone in zones}
    addresses = location.addresses([*owners, *filter(None, owners.values())])
    own = "/".join(location.parts)
    for item, child in owners.items():
        # A sample that no section lists is found through the patch that plays it.
        if child and addresses[item].startswith(own + "/"):
            addresses[item] = addresses[child] + addresses[item].removeprefix(own)
    numbers = {item: number for number, item in enumerate(owners)}
    samples = [_sample(item, item.sample(), addresses[item]) for item in owners]
    described = [described_zone(zone, numbers[zone.item]) for zone in zones]
    return {"samples": samples, "zones": described} if zones else None


def described_zone(zone: Zone, sample_number: int) -> Document:
    """Return a zone as the page's `Zone`, with its sample given by number."""
    fields = zone._asdict() | {"sample": sample_number}
    del fields["item"], fields["child"]
    retuning = zone.retuning_at(zone.low_key)
    return {name: _plain(value) for name, value in fields.items()} | {
        "root_cents": zone.cents_at(zone.sample.root_key),
        "attack_cents": retuning.cents if retuning else 0,
    }


def _sample(item: Item, sample: Sample, address: str) -> Document:
    fields = ("rate_hz", "bits", "channels", "frames", "root_key", "tune_cents", "loop", "reverse")
    return {
        "address": address,
        "name": item.name or item.untitled or item.label,
        "category": item.category,
        "start_frame": sample.start_frame,
        "end_frame": sample.last_played_frame,
        **{name: _plain(getattr(sample, name)) for name in fields},
    }


def _plain(value: Any) -> Any:
    """Convert the model's named tuples to JSON objects."""
    if isinstance(value, Envelope):
        stages = {"stages": _plain(value.stages), "release": _plain(value.release)}
        return stages | {"velocity_tracking": value.velocity_tracking}
    if hasattr(value, "_asdict"):
        return {name: _plain(field) for name, field in value._asdict().items()}
    return [_plain(one) for one in value] if isinstance(value, tuple | list) else value
