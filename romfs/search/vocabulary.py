"""Reads vocabulary.txt, and looks words up in it however they are abbreviated."""

from __future__ import annotations

import os
import re
from enum import Enum
from functools import cache, lru_cache
from typing import NamedTuple

PATH = os.path.join(os.path.dirname(__file__), "vocabulary.txt")
OTHER_FAMILY = "Other"  # where an item is listed if it has no family

# Anything shorter that is cut or contracted could stand for too many words.
_SHORTEST_CONTRACTION, _SHORTEST_CUT_WORD = 4, 5
_VOWELS = re.compile(r"(?<=.)[aeiou]")
_REPEATS = re.compile(r"(.)\1+")


class Weight(Enum):
    """How much a spelling says about a sound's family, by its mark in the vocabulary."""

    SURE = ""
    MODIFIER = "~"
    AMBIGUOUS = "?"


class Sense(NamedTuple):
    """What one spelling means."""

    term: str
    family: str  # empty for a word such as `soft`
    weight: Weight


class Vocabulary:
    """The table of terms. Every word is given to it in lower case and without punctuation."""

    def __init__(self, text: str) -> None:
        self.families: list[str] = []
        self.phrases: set[str] = set()  # the spellings of several words
        self.numbers: set[str] = set()  # those that occur in a spelling
        self._senses: dict[str, Sense] = {}
        self._categories: dict[str, Sense] = {}
        self._starts: dict[str, Sense] = {}
        self._ends: dict[str, Sense] = {}
        self._broader: dict[str, list[str]] = {}
        self._by_consonants: dict[str, list[str]] = {}
        self._cut_words: dict[str, Sense] = {}
        self.guess = lru_cache(maxsize=1 << 14)(self._guess)
        family = family_term = ""
        for line in re.sub(r"(?m)^#.*|\n +", " ", text).splitlines():
            if line.startswith("["):
                family, family_term = line.strip("[] "), ""
                self.families += [family] if family else []
            elif line.strip():
                term = self._add_line(line, family, family_term)
                family_term = family_term or (term if family else "")

    def sense(self, word: str) -> Sense | None:
        """Return the meaning of a word that the vocabulary lists, or of its plural."""
        senses = self._senses
        return senses.get(word) or next(filter(None, map(senses.get, singulars(word))), None)

    def category(self, text: str) -> Sense | None:
        """Return the meaning of a code that is only ever a category."""
        return self._categories.get(text)

    def with_broader(self, term: str) -> set[str]:
        """Return a term and all those whose search should find it."""
        return {term}.union(*map(self.with_broader, self._broader.get(term, ())))

    def _guess(self, word: str) -> tuple[Sense, ...]:
        """Return the meanings of a word that may be contracted, cut short or joined to another."""
        if sense := self.sense(word):
            return (sense,)
        for form in (word, *singulars(word)):
            if len(form) >= _SHORTEST_CONTRACTION:
                for whole in self._by_consonants.get(_consonants(form), ()):
                    if _can_be_shortened_to(whole, form):
                        return (self._senses[whole],)
        if sense := self._cut_words.get(word):
            return (sense,)
        cuts = range(1, len(word))
        start = next(filter(None, (self._starts.get(word[:-cut]) for cut in cuts)), None)
        end = next(filter(None, (self._ends.get(word[cut:]) for cut in cuts)), None)
        return tuple(filter(None, (start, end)))

    def _add_line(self, line: str, family: str, family_term: str) -> str:
        heading, _, rest = line.partition(":")
        term, *broader = re.findall(r"\w+", heading)
        spellings, _, others = rest.partition("|")
        self._broader[term] = [*broader, *filter(None, [family_term])]
        # A term that marks itself among its spellings comes second, and so has the last word.
        for spelling in (term, *spellings.split()):
            self._add_spelling(spelling, term, family)
        for spelling in others.split():
            own_term = spelling.strip("*?~")
            self._broader[own_term] = [term]
            self._add_spelling(spelling, own_term, family)
        return str(term)

    def _add_spelling(self, spelling: str, term: str, family: str) -> None:
        marked = spelling.rstrip("?~")
        sense = Sense(term, family, Weight(spelling[len(marked) :]))
        word = marked.strip("*:").replace("_", "").lower()
        if marked.endswith(":"):
            self._categories[word] = sense
            return
        self._senses[word] = sense
        self.numbers.update(filter(str.isdigit, marked.strip("*").split("_")))
        if marked.endswith("*"):
            self._starts[word] = sense
        if marked.startswith("*"):
            self._ends[word] = sense
        if "_" in marked:
            self.phrases.add(word)
        elif len(word) > _SHORTEST_CONTRACTION:
            self._by_consonants.setdefault(_consonants(word), []).append(word)
            for length in range(_SHORTEST_CUT_WORD, len(word)):
                self._cut_words.setdefault(word[:length], sense)


@cache
def vocabulary() -> Vocabulary:
    """Return the vocabulary that comes with romfs."""
    with open(PATH, encoding="ascii") as file:
        return Vocabulary(file.read())


def singulars(word: str) -> tuple[str, ...]:
    """Return what a word would be in the singular, if it is a plural."""
    if len(word) < 3 or not word.endswith("s") or word.endswith("ss"):
        return ()
    if word.endswith("ies") and len(word) > 4:
        return word[:-1], word[:-3] + "y"
    if word.endswith(("ses", "xes", "zes", "ches", "shes", "oes")):
        return word[:-1], word[:-2]
    return (word[:-1],)


def _consonants(word: str) -> str:
    return _REPEATS.sub(r"\1", _VOWELS.sub("", word))


def _can_be_shortened_to(whole: str, short: str) -> bool:
    letters = iter(whole)
    return all(letter in letters for letter in short)
