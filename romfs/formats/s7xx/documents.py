"""The parameters of volumes, performances, patches and partials."""

from collections.abc import Mapping

from romfs.formats.s7xx import parameters, structure
from romfs.formats.s7xx.medium import LAYER_OFFSETS, NO_LINK, Catalog, Kind, Medium, has_s760_parts
from romfs.formats.s7xx.samples import SampleRecord, describe_record
from romfs.model.document import Document
from romfs.model.sample import note_name, say_keys
from romfs.parameters.table import OFF_ON, describe
from romfs.problems import Problem, damage, remark

_CHANNELS = 16


class Writer:
    """Turns the records of one medium into the parameters that the JSON shows."""

    def __init__(self, medium: Medium) -> None:
        self._medium = medium

    def parameters(self, kind: Kind, slot: int, warnings: list[Problem]) -> Document:
        """Return the parameters of one slot, and add what is wrong with them to `warnings`."""
        record = self._medium.catalogs[kind].record(slot)
        if not record:
            warnings.append(self._medium.catalogs[kind].lost_record(slot, "this item's"))
            return {}
        found: list[Problem] = []
        fields = _FIELDS[kind](self, slot, record, found)
        if found:
            warnings += dict.fromkeys(found)
        return fields

    def volume(self, slot: int, record: bytes, warnings: list[Problem]) -> Document:
        performances = self._medium.performances
        links = [link for link in self._medium.volumes.links(slot) if link != NO_LINK]
        return {"performances": [_link(performances, link, warnings) for link in links]}

    def performance(self, slot: int, record: bytes, warnings: list[Problem]) -> Document:
        is_s760 = has_s760_parts(record)
        part_switches = {
            key: parameters.part_bits(record, address)
            for key, address in (parameters.S760_PART_SWITCHES if is_s760 else {}).items()
        }
        parts = [
            {
                "part": part.place + 1,
                "patch": _link(self._medium.patches, part.patch_slot, warnings),
                "midi_channel": part.channel + 1,
                "receive_midi": OFF_ON[part.receives_midi],
                "level": part.level,
                **parameters.PART.of(is_s760).describe(
                    part.column, warnings, f"part {part.place + 1}"
                ),
                **_switches(part_switches, part.place),
            }
            for part in structure.parts(record)
        ]
        fields: Document = {"parts": parts, "channels": _channels(record, is_s760, warnings)}
        if is_s760:
            fields["equalizers"] = [
                {"output": index + 1}
                | parameters.EQUALIZER.describe(record[index:], warnings, f"output {index + 1}")
                for index in range(parameters.EQUALIZERS)
            ]
        return fields

    def patch(self, slot: int, record: bytes, warnings: list[Problem]) -> Document:
        zones = [
            _keys(low_key, high_key) | self._zone(low_key, high_key, link, warnings)
            for low_key, high_key, link in structure.key_runs(structure.key_partials(record))
            if link != NO_LINK
        ]
        assigns = [
            _keys(low_key, high_key) | describe([parameters.KEY_ASSIGN], {"assign": raw}, warnings)
            for low_key, high_key, raw in structure.key_runs(structure.key_assigns(record))
        ]
        fields = parameters.PATCH.of(self._medium.is_s760).describe(record, warnings)
        return fields | {"zones": zones, "key_assigns": assigns}

    def partial(self, slot: int, record: bytes, warnings: list[Problem]) -> Document:
        medium, layers = self._medium, []
        for index, link in structure.layers(record):
            where = f"layer {index + 1}"
            fields = {
                "layer": index + 1,
                "sample": _link(medium.samples, link, warnings),
                **parameters.LAYER.describe(record[LAYER_OFFSETS[index] :], warnings, where),
            }
            if medium.is_s760:
                switched_on = medium.wants_sub_sample(record, index)
                fields["sub_sample_switch"] = OFF_ON[switched_on]
                if switched_on and (own := medium.sub_sample(slot, index)):
                    points = SampleRecord(own, clusters=0)
                    pitch = {"rate_hz": points.rate_hz, "root_key": points.root_key}
                    fields["sub_sample"] = pitch | describe_record(own)
                elif switched_on:
                    warnings.append(
                        remark(f"{where} has points of its own, which cannot be read here")
                    )
            layers.append(fields)
        own_fields = parameters.PARTIAL.of(medium.is_s760).describe(record, warnings)
        return {"layers": layers, **own_fields}

    def _zone(
        self, low_key: int, high_key: int, partial_slot: int, warnings: list[Problem]
    ) -> Document:
        """Return the partial that a run of keys plays, with its layers and their samples."""
        medium, layers = self._medium, []
        record = medium.partials.record(partial_slot)
        if not record and partial_slot in medium.partials.names:
            cause = medium.partials.lost_record(partial_slot, f"partial {partial_slot + 1}'s")
            warnings.append(cause.prefixed(f"{say_keys(range(low_key, high_key + 1))} lost: "))
        for index, link in structure.layers(record):
            low_velocity, high_velocity = structure.velocity_range(record, index)
            layers.append(
                {
                    "layer": index + 1,
                    "low_velocity": low_velocity,
                    "high_velocity": high_velocity,
                    "sample": _link(medium.samples, link, warnings),
                }
            )
        return {"partial": _link(medium.partials, partial_slot, warnings), "layers": layers}


_FIELDS = {
    Kind.VOLUME: Writer.volume,
    Kind.PERFORMANCE: Writer.performance,
    Kind.PATCH: Writer.patch,
    Kind.PARTIAL: Writer.partial,
}


def _link(catalog: Catalog, slot: int, warnings: list[Problem]) -> Document:
    """Return the link to a slot, and add a warning if nothing is there."""
    if slot not in catalog.names:
        target = f"dangling link: {catalog.kind.word} {slot + 1}"
        # The sampler lets an item be deleted while it is in use.
        is_deleted = slot in catalog.deleted
        warnings.append(
            remark(f"{target} was deleted") if is_deleted else damage(f"{target} does not exist")
        )
    return catalog.link(slot)


def _channels(performance: bytes, is_s760: bool, warnings: list[Problem]) -> list[Document]:
    """Return a performance's settings for each MIDI channel."""
    addresses = parameters.CHANNEL_SWITCHES | (parameters.S760_CHANNEL_SWITCHES if is_s760 else {})
    switches = {key: parameters.channel_bits(performance, at) for key, at in addresses.items()}
    curve = parameters.VELOCITY_CURVE
    return [
        {
            "midi_channel": index + 1,
            **_switches(switches, index),
            **describe([curve], {curve.key: raw}, warnings, f"channel {index + 1}"),
        }
        for index, raw in enumerate(performance[curve.address : curve.address + _CHANNELS])
    ]


def _switches(bit_sets: Mapping[str, int], index: int) -> Document:
    return {key: OFF_ON[bits >> index & 1] for key, bits in bit_sets.items()}


def _keys(low_key: int, high_key: int) -> Document:
    return {
        "low_key": low_key,
        "high_key": high_key,
        "low_note": note_name(low_key),
        "high_note": note_name(high_key),
    }
