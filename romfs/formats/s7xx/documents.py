"""The parameters of volumes, performances, patches and partials."""

from collections.abc import Mapping, Sequence

from romfs.errors import Damage
from romfs.formats.s7xx import parameters, samples, structure
from romfs.formats.s7xx.medium import NO_LINK, Kind, Medium, Record
from romfs.model.document import Document
from romfs.model.sample import note_name
from romfs.parameters.table import OFF_ON, Parameter, describe, read_values

_CHANNELS = 16


def parameters_of(medium: Medium, item: Record, warnings: list[str]) -> Document:
    writer = _Writer(medium, item)
    fields = {}
    if item.record:
        fields = _FIELDS[item.kind](writer)
    else:
        writer.warnings.append(Damage("the image is truncated before this item's record"))
    warnings += dict.fromkeys(writer.warnings)
    return fields


class _Writer:
    def __init__(self, medium: Medium, item: Record) -> None:
        self.medium = medium
        self.item = item
        self.warnings: list[str] = []

    def volume(self) -> Document:
        slots = [slot for slot in self.item.links if slot != NO_LINK]
        return {"performances": [self._link(Kind.PERFORMANCE, slot) for slot in slots]}

    def performance(self) -> Document:
        is_s760 = structure.has_s760_parts(self.medium, self.item)
        parts = [
            {
                "part": part.place + 1,
                "patch": self._link(Kind.PATCH, part.patch_slot),
                "midi_channel": part.channel + 1,
                "receive_midi": OFF_ON[part.receives_midi],
                "level": part.level,
                **describe(
                    parameters.PART.rows(is_s760),
                    part.values,
                    self.warnings,
                    f"part {part.place + 1}",
                ),
                **self._switches(parameters.S760_PART_SWITCHES if is_s760 else {}, part.place),
            }
            for part in structure.parts(self.medium, self.item)
        ]
        channels = [
            {
                "midi_channel": index + 1,
                **self._switches(parameters.CHANNEL_SWITCHES, index),
                **self._switches(parameters.S760_CHANNEL_SWITCHES if is_s760 else {}, index),
                **self._column(parameters.CHANNEL, index, "channel"),
            }
            for index in range(_CHANNELS)
        ]
        fields: Document = {"parts": parts, "channels": channels}
        if is_s760:
            fields["equalizers"] = [
                {"output": index + 1, **self._column(parameters.EQUALIZER, index, "output")}
                for index in range(parameters.EQUALIZERS)
            ]
        return fields

    def patch(self) -> Document:
        zones = [
            {**_keys(low_key, high_key), **self._zone(slot)}
            for low_key, high_key, slot in structure.key_runs(self.item.links)
            if slot != NO_LINK
        ]
        assigns = [
            {
                **_keys(low_key, high_key),
                **describe([parameters.KEY_ASSIGN], {"assign": raw}, self.warnings),
            }
            for low_key, high_key, raw in structure.key_runs(structure.key_assigns(self.item))
        ]
        return {**self._parameters(parameters.PATCH), "zones": zones, "key_assigns": assigns}

    def partial(self) -> Document:
        layers = []
        for layer in structure.layers(self.item):
            where = f"layer {layer.place + 1}"
            fields = {
                "layer": layer.place + 1,
                "sample": self._link(Kind.SAMPLE, layer.sample_slot),
                **describe(parameters.LAYER, layer.values, self.warnings, where),
            }
            switched_on = self.medium.wants_sub_sample(self.item, layer.place)
            if self.medium.is_s760:
                fields["sub_sample_switch"] = OFF_ON[switched_on]
            if own := self.medium.sub_sample(self.item, layer.place):
                record = samples.SampleRecord(own, clusters=0)
                pitch = {"rate_hz": record.rate_hz, "root_key": record.root_key}
                fields["sub_sample"] = pitch | record.describe()
            elif switched_on:
                self.warnings.append(f"{where} has points of its own, which cannot be read here")
            layers.append(fields)
        return {"layers": layers, **self._parameters(parameters.PARTIAL)}

    def _zone(self, slot: int) -> Document:
        partial = self.medium.items[Kind.PARTIAL].get(slot)
        layers = [
            {
                "layer": layer.place + 1,
                "low_velocity": layer.values["low_velocity"],
                "high_velocity": layer.values["high_velocity"],
                "sample": self._link(Kind.SAMPLE, layer.sample_slot),
            }
            for layer in (structure.layers(partial) if partial else ())
        ]
        return {"partial": self._link(Kind.PARTIAL, slot), "layers": layers}

    def _link(self, kind: Kind, slot: int) -> Document:
        if target := self.medium.items[kind].get(slot):
            return target.link()
        self.warnings.append(Damage(f"dangling link: {kind.word} {slot + 1} does not exist"))
        return {"number": slot + 1, "name": None}

    def _parameters(self, table: parameters.Table) -> Document:
        is_s760 = self.medium.is_s760
        return describe(table.rows(is_s760), table.values(self.item.record, is_s760), self.warnings)

    def _column(self, rows: Sequence[Parameter], index: int, word: str) -> Document:
        values = read_values(rows, self.item.record[index:])
        return describe(rows, values, self.warnings, f"{word} {index + 1}")

    def _switches(self, addresses: Mapping[str, int], index: int) -> Document:
        return {
            key: OFF_ON[parameters.switch(self.item.record, address, index)]
            for key, address in addresses.items()
        }


_FIELDS = {
    Kind.VOLUME: _Writer.volume,
    Kind.PERFORMANCE: _Writer.performance,
    Kind.PATCH: _Writer.patch,
    Kind.PARTIAL: _Writer.partial,
}


def _keys(low_key: int, high_key: int) -> Document:
    return {
        "low_key": low_key,
        "high_key": high_key,
        "low_note": note_name(low_key),
        "high_note": note_name(high_key),
    }
