"""Tells from its name and category what a sound is."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from romfs.search.vocabulary import Sense, Weight, vocabulary

_RUNS = re.compile(r"[^\W\d_]+|\d+|#")  # C#3 is not C3
_HUMPS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_LAST_NOTE = re.compile(r"(?m)[A-G](?<![A-Z].)[#b_]?-?\d *(?:-[LR])?$")
_LONGEST_PHRASE_WORDS = 3
# Pieces this long together are one word, as in `PIA:no`, even where no phrase is listed.
_SHORTEST_SPLIT_WORD = 5


class Meaning(NamedTuple):
    """What a name says of a sound."""

    category: str  # as stored
    families: tuple[str, ...]
    terms: tuple[str, ...]  # a search for any of these finds it


class Heading(NamedTuple):
    """The name of something that holds sounds: a volume, a bank, a disk or a folder."""

    name: str
    letters: str  # its words, joined
    families: tuple[str, ...]
    terms: tuple[str, ...]
    is_volume: bool = False


def words_of(name: str) -> list[str]:
    """Return a name's words in lower case. `SoloVln2` has three."""
    return [word for run in _RUNS.findall(name) for word in _words_of_run(run)]


@lru_cache(maxsize=1 << 14)
def meaning_of(name: str, category: str = "") -> Meaning:
    """Return the meaning of a name. Its families are those of the category, if that has any."""
    stated, named = _category_senses(category), list(_senses(words_of(name)))
    stated_families = _families(stated)
    families = stated_families or _families(named)
    terms: set[str] = set()
    for sense in (*stated, *named):
        if sense.weight is Weight.SURE or sense.family in families:
            terms |= vocabulary().with_broader(sense.term)
        elif sense.weight is Weight.MODIFIER:
            terms.add(sense.term)
    return Meaning(category, families, tuple(sorted(terms)))


def meanings_of(
    names: Sequence[str], categories: Sequence[str], *, may_end_in_note: bool
) -> list[Meaning]:
    """Return the meaning of each of many names, none of which holds a newline.

    A sample's name often ends in its note, and `B3` is then no organ.
    """
    text = "\n".join(names)
    if may_end_in_note:
        text = _LAST_NOTE.sub("", text)
    # Thousands of names differ only in a last number, and so need be read only once.
    return list(map(meaning_of, _last_number().sub("", text).split("\n"), categories))


def volume_heading(name: str, category: str) -> Heading:
    """Return the heading of a volume, whose name is read like that of a sound."""
    _, families, terms = meaning_of(name, category)
    return Heading(name, "".join(words_of(name)), families, terms, is_volume=True)


@lru_cache(maxsize=1 << 10)
def title_heading(name: str) -> Heading:
    """Return the heading of a bank, a disk, a file or a folder.

    People name these in everyday words, so hints and two-letter codes do not count: a folder
    called `SD card` holds no snares.
    """
    words = words_of(name)
    terms: set[str] = set()
    for sense in _senses([word for word in words if len(word) > 2]):
        if sense.weight is Weight.SURE:
            terms |= vocabulary().with_broader(sense.term)
        elif sense.weight is Weight.MODIFIER:
            terms.add(sense.term)
    return Heading(name, "".join(words), (), tuple(sorted(terms)))


@cache
def _last_number() -> re.Pattern[str]:
    """Return the pattern of a number that ends a line, unless it means something, as 808 does."""
    return re.compile(rf"(?m) (?!(?:{'|'.join(vocabulary().numbers)})\b)\d+ *(?:-[LR])?$")


@lru_cache(maxsize=1 << 14)
def _words_of_run(run: str) -> Sequence[str]:
    whole = run.casefold()
    if run.isascii() and run.isalpha() and not vocabulary().sense(whole):
        return [hump.lower() for hump in _HUMPS.findall(run)]
    return [whole]


@lru_cache(maxsize=1 << 10)
def _category_senses(category: str) -> Sequence[Sense]:
    code = vocabulary().category(category.lower())
    return [code] if code else list(_senses(words_of(category)))


def _senses(words: Sequence[str]) -> Iterator[Sense]:
    """Yield the meanings of the words in order, taking the longest phrase at each."""
    known, start = vocabulary(), 0
    while start < len(words):
        for stop in range(min(len(words), start + _LONGEST_PHRASE_WORDS), start + 1, -1):
            joined = "".join(words[start:stop])
            is_listed = joined in known.phrases or len(joined) >= _SHORTEST_SPLIT_WORD
            if is_listed and (sense := known.sense(joined)):
                yield sense
                start = stop
                break
        else:
            yield from known.guess(words[start])
            start += 1


def _families(senses: Sequence[Sense]) -> tuple[str, ...]:
    """Return the families of the sure words, or else that of the last word that hints at one."""
    telling = [sense for sense in senses if sense.family]
    sure = [sense for sense in telling if sense.weight is Weight.SURE]
    return tuple(dict.fromkeys(sense.family for sense in sure or telling[-1:]))
