"""Prints the report of `romfs info --report` as plain text, to be pasted into a message."""

from collections.abc import Iterator

from romfs.model import Document
from romfs.tree.names import printable


def lines(report: Document) -> Iterator[str]:
    """Yield the lines of a report."""
    yield f"romfs {report['romfs']}"
    for number, image in enumerate(report["images"], 1):
        yield ""
        yield f"Image {number}"
        yield from map(printable, _of_image(image))
    if report["unread_files"]:
        yield ""
        yield f"Files that could not be read: {report['unread_files']}"


def _of_image(image: Document) -> Iterator[str]:
    facts = {key: image.get(key) for key in ("format", "name", "file_bytes")}
    for key, value in (facts | image.get("geometry", {}) | image.get("counts", {})).items():
        if value not in (None, ""):
            yield f"  {key}: {', '.join(map(str, value)) if isinstance(value, list) else value}"
    yield f"  Warnings{'' if image['warnings'] else ': none'}"
    for warning in image["warnings"]:
        severity = "problem" if warning["is_damage"] else "remark"
        alike = f" (and {warning['count'] - 1:,} like it)" if warning["count"] > 1 else ""
        yield f"    {severity}: {warning['item']}: {warning['cause']}{alike}"
    for kind, values in image.get("values", {}).items():
        yield f"  Values of each {kind.replace('_', ' ')}"
        yield from (f"    {key}: {_range(summary)}" for key, summary in values.items())


def _range(summary: Document) -> str:
    words = [f"{label} ({count:,})" for label, count in summary.get("labels", {}).items()]
    if "distinct_labels" in summary:
        words.append(f"{summary['distinct_labels']:,} different labels")
    if summary.get("distinct") == 1:
        words.insert(0, str(summary["low"]))
    elif "distinct" in summary:
        words.insert(0, f"{summary['low']}..{summary['high']} ({summary['distinct']:,} values)")
    return ", ".join(words)
