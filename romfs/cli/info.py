"""The command `romfs info`, which describes an image, a collection or an item."""

from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence

from romfs.cli import key_map, terminal
from romfs.cli.arguments import options_of
from romfs.cli.ls_cat import only_match
from romfs.cli.reporting import ONE_PASS_CACHE_BYTES, Losses
from romfs.cli.terminal import BOLD, DIM, YELLOW, cells_of, paint, plural
from romfs.errors import UsageError
from romfs.info import describe
from romfs.layout import ImageFolder
from romfs.library import Library
from romfs.library.folders import CollectionFolder, UnreadFolder
from romfs.model import Document
from romfs.model.sample import note_name
from romfs.outputs.json import to_json
from romfs.problems import Problem
from romfs.tree import Node

_GROUPS = ("volumes", "banks", "songs", "performances")
_IN_THE_TITLE = ("format", "name", "description", "kind", "number")
_SAID_ELSEWHERE = ("tones_lost", "tones_on")
_LABELS = {"id": "ID", "fat_version": "FAT version"}


def info(arguments: Namespace) -> int:
    """Describe an image, a collection or an item, and return 1 if it is damaged."""
    losses, options = Losses(arguments.source), options_of(arguments)
    if arguments.report:  # what other images lend is not this one's, and is named by its path
        options = options._replace(waves=(), lending=False)
    with Library(arguments.source, options, cache_bytes=ONE_PASS_CACHE_BYTES) as library:
        parts, node = only_match(library, arguments.path, losses, verify=True)
        if arguments.report:
            return _report(library, node, as_json=arguments.json) or losses.exit_code
        document = describe(node, parts[-1] if parts else arguments.source)
        if document is None:
            raise UsageError(
                f"{library.path}: {'/'.join(parts)}: nothing to describe\n"
                "name an image, or an item's folder or JSON file"
            )
        # Not in info.json, which must not have to look through every patch.
        if isinstance(node, ImageFolder) and (needs := node.tree().image.needs()):
            document = {**document, "needs": list(needs)}
    if arguments.json:
        terminal.write(to_json(document))
    else:
        terminal.say("\n".join(_lines(document)))
    is_damaged = any(warning.is_damage for warning in document.get("warnings", ()))
    return 1 if is_damaged else losses.exit_code


def _report(library: Library, node: Node, *, as_json: bool) -> int:
    """Print the report on the images at a node, and return 1 if it tells of damage."""
    from romfs.cli.report import lines
    from romfs.report import report

    if not isinstance(node, ImageFolder | CollectionFolder | UnreadFolder):
        raise UsageError(f"{library.path}: --report describes whole images; leave out the item")
    document = report(node, [library.path, *library.options.waves])
    if as_json:
        terminal.write(to_json(document))
    else:
        terminal.say("\n".join(lines(document)))
    warnings = [warning for image in document["images"] for warning in image["warnings"]]
    return int(document["unread_files"] > 0 or any(each["is_damage"] for each in warnings))


def _lines(document: Document) -> Iterator[str]:
    what = document.get("description") or document.get("kind") or document.get("format") or ""
    title = f"{document.get('number', '')} {document.get('name') or '(no name)'}".strip()
    yield f"{paint(title, BOLD)}  {paint(what, DIM)}"
    if document.get("zones"):
        yield from key_map.lines(document["zones"], document.get("damaged_zones", ()))
    elif "images" in document:
        rows = [(i["path"], i["format"] or "", _counts(i["counts"])) for i in document["images"]]
        yield from _section(plural(len(rows), "image"), rows)
    else:
        yield from _section("", list(_facts(document)))
        for group in _GROUPS:
            rows = [_group_row(member) for member in document.get(group) or ()]
            yield from _section(group.capitalize(), rows)
        yield from _section("Other disks", list(map(_disk_row, document.get("other_disks", ()))))
        yield from _section("Needs", [_need_row(need) for need in document.get("needs", ())])
        parts = [part for part in document.get("parts", ()) if "midi_channel" in part]
        yield from _section("Parts", [_part_row(part) for part in parts if "patch" in part])
    yield from _lost_tones(document)
    yield from _warnings(document.get("warnings", ()))


def _lost_tones(document: Document) -> Iterator[str]:
    """Yield how many of a patch's tones have no wave at hand, and why."""
    if not document.get("tones_lost"):
        return
    noun = "key" if document.get("kind") == "rhythm_set" else "tone"
    yield ""
    yield paint(f"Loses {document['tones_lost']} of {plural(document['tones_on'], noun)}", BOLD)
    for missing in document.get("missing_waves", ()):
        wave = missing["wave"]
        what = f"{wave.get('group', '')} wave {wave.get('number', '')}"
        yield paint(f"  {missing.get('reason') or f'{noun} {missing.get(noun)} plays {what}'}")


def _warnings(warnings: Sequence[Problem]) -> Iterator[str]:
    """Yield the harmless files, then the remarks, and last the damage, where it stays in sight."""
    harmless = [warning for warning in warnings if not warning.is_damage]
    files = [(w.text.removeprefix("skipped "),) for w in harmless if w.is_skipped_file]
    yield from _section("Other files, which hold no sounds", files)
    remarks = [warning for warning in harmless if not warning.is_skipped_file]
    damage = [warning for warning in warnings if warning.is_damage]
    for label, group in ((paint("remark:", DIM), remarks), (paint("warning:", YELLOW), damage)):
        if group:
            yield ""
            yield from (f"{label} {paint(warning)}" for warning in group)


def _facts(document: Document) -> Iterator[tuple[str, str]]:
    """Yield a label and a value for each plain key of a document."""
    if counts := _counts(document.get("counts", {})):
        yield "Holds", counts
    for key, value in document.items():
        if key == "audio_seconds":
            yield "Audio", f"{value / 60:,.1f} minutes" if value >= 60 else f"{value:.1f} seconds"
        elif key in _IN_THE_TITLE or key in _SAID_ELSEWHERE:
            continue
        elif isinstance(value, str | int | float) and value != "":
            if key.endswith("_bytes") and int(value) >= 100_000:
                key, value = key.removesuffix("_bytes"), f"{int(value) / 1e6:,.1f} MB"
            elif isinstance(value, bool):
                value = "yes" if value else "no"
            yield _LABELS.get(key) or key.replace("_", " ").capitalize(), str(value)


def _group_row(member: Document) -> tuple[str, str, str]:
    counts = {key: n for key, n in member.items() if key != "number" and type(n) is int}
    return str(member.get("number", "")), str(member.get("name", "")), _counts(counts)


def _disk_row(disk: Document) -> tuple[str, str, str]:
    return f"Disk {disk['number']}/", disk["name"], f"at byte {disk['offset_bytes']:,}"


def _need_row(need: Document) -> tuple[str, str, str]:
    outcome = f"found in {need['file']}" if need["found"] else "not found"
    users = _counts({key: need.get(key, 0) for key in ("patches", "rhythm_sets", "tones")})
    return need["name"], users, f"{outcome}: {need['problem']}" if need["problem"] else outcome


def _part_row(part: Document) -> tuple[str, str, str]:
    keys = f"{note_name(part['low_key'])}-{note_name(part['high_key'])}"
    patch = part["patch"]
    return f"channel {part['midi_channel']}", keys, f"{patch['number']} {patch['name'] or '?'}"


def _counts(counts: Mapping[str, int]) -> str:
    def noun(key: str, count: int) -> str:
        words = key.replace("_", " ")
        return words.removesuffix("es" if words.endswith("ches") else "s") if count == 1 else words

    return ", ".join(f"{count:,} {noun(key, count)}" for key, count in counts.items() if count)


def _section(heading: str, rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Yield a heading and its rows in aligned columns, or nothing if there are no rows."""
    if not rows:
        return
    yield ""
    if heading:
        yield paint(heading, BOLD)
    widths = [max(map(cells_of, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell + " " * (width - cells_of(cell))
            for cell, width in zip(row, widths, strict=True)
            if width
        )
        yield paint(f"  {'  '.join(cells)}".rstrip())
