"""Says what would match, for a path that matches nothing."""

import re

from romfs.library import Library
from romfs.library.walk import Walk
from romfs.outputs import INSTRUMENTS
from romfs.tree.paths import Parts

_LETTER_OR_SET = re.compile(r"\[[^]]+\]|[^\W\d_]")


def hint_for(pattern: Parts, library: Library) -> str:
    """Return a line that tells how to mend a pattern which matches nothing, or ""."""
    options = library.options
    suffix = "".join(pattern[-1:]).rpartition(".")[2].lower()
    if suffix in INSTRUMENTS and suffix not in options.instruments:
        return f"add --instruments {suffix} to get .{suffix} files"
    if suffix == "flac" and options.audio_format != "flac":
        return "only `romfs extract --audio flac` gives .flac files"
    if suffix == "wav" and options.audio_format == "flac":
        return "with --audio flac, the samples end in .flac"
    any_case = tuple(_LETTER_OR_SET.sub(_in_any_case, part) for part in pattern)
    for parts, _ in Walk(lambda _: None, shallow=True).matches(library.root, any_case):
        return f"letter case matters: there is {'/'.join(parts)}"
    if pattern[:1] == ("Views",) and not options.views:
        return "add --views to get the Views folder"
    return ""


def _in_any_case(match: re.Match[str]) -> str:
    text = match[0]
    return text if len(text) > 1 else f"[{text.lower()}{text.upper()}]"
