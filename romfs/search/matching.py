"""The one matcher: says which items a query finds, and how well."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from romfs.lazy import lazy
from romfs.search.meaning import Heading, Meaning, words_of
from romfs.search.rows import Column, Lines, Rows, Text, all_rows, numbers_in, rows_of
from romfs.search.vocabulary import singulars, vocabulary

_PUNCTUATION = bytes(b for b in range(128) if not chr(b).isalnum() and b not in b"#\n")
_PUNCTUATION_AS_SPACES = bytes.maketrans(_PUNCTUATION, b" " * len(_PUNCTUATION))
_FILE_SUFFIXES = (".wav", ".flac", ".json", ".sfz", ".dspreset", ".sf2", ".adv", ".syx", ".mid")
# Fewer letters than this must be a whole word, except inside an item's own name.
_SHORTEST_START_LETTERS = 3
_LONGEST_PHRASE_WORDS = 3
# What each way of matching adds to an item's score. The names above it add nothing.
_MEANT_POINTS, _WORD_START_POINTS, _NAME_END_POINTS = 4, 2, 2
_MOST_SCORED_WORDS = 30  # a score must fit into a byte


class Names:
    """What the matcher reads of some items, a row for each.

    `remarks` holds whatever else an item is listed
    with, such as `(damaged)`. `headings` are columns of the names above each item.
    """

    def __init__(
        self,
        names: Lines,
        labels: Lines,
        remarks: Mapping[int, str],
        meanings: Column[Meaning],
        headings: Sequence[Column[tuple[Heading, ...]]],
    ) -> None:
        self.row_count = len(meanings.codes)
        self.remarks = remarks
        self.meanings = meanings
        self.headings = headings
        self.text = Text(_encoded(names.text.casefold()))
        self.lines = names
        self._labels = labels

    def prepare(self) -> None:
        """Make all that a search would otherwise have to wait for."""
        for text in (self.text, self.letters, self.spaced, self.spaced_labels):
            text.holding(b"  ")

    @lazy
    def letters(self) -> Text:
        """Return the text without spaces and punctuation."""
        return Text(self.text.data.translate(None, _PUNCTUATION))

    @lazy
    def spaced(self) -> Text:
        """Return the text with a space before every word."""
        return Text(b" " + self.text.data.translate(_PUNCTUATION_AS_SPACES).replace(b"\n", b"\n "))

    @lazy
    def spaced_labels(self) -> Text:
        """Return the labels with a space on either side of each."""
        return Text(b" " + _encoded(self._labels.text.casefold()).replace(b"\n", b" \n "))


class Word(NamedTuple):
    """One word of a query."""

    typed: str  # in lower case
    letters: str  # without punctuation or a file's suffix
    terms: frozenset[str]  # what it means, alone or with its neighbours

    def is_in(self, name: str) -> bool:
        """Return whether it, or its singular, is a word of a name, or several joined.

        From three letters on, it may also be the start of one.
        """
        whole = (self.letters, *singulars(self.letters))
        may_be_start = len(self.letters) >= _SHORTEST_START_LETTERS and not self.letters.isdigit()
        words = words_of(name)
        for start in range(len(words)):
            joined = ""
            for word in words[start:]:
                joined += word
                if joined in whole or (may_be_start and joined.startswith(self.letters)):
                    return True
                if not self.letters.startswith(joined):
                    break
        return False


class Query:
    """Words that must all match an item.

    A word matches if it occurs in the item's name or category, in any letter case. Unless the
    query is `exact`, it also matches through punctuation, plurals and the vocabulary, and in
    the item's number and the names above it.
    """

    def __init__(self, words: Iterable[str], *, exact: bool = False) -> None:
        typed = [part for word in words for part in word.casefold().split()]
        letters = ["".join(words_of(_without_suffix(word))) for word in typed]
        terms = [frozenset[str]()] * len(typed) if exact else _terms(letters)
        self.words = list(dict.fromkeys(map(Word, typed, letters, terms)))
        self._exact = exact

    def matches(self, names: Names) -> Rows:
        """Return the rows that every word matches."""
        rows = all_rows(names.row_count)
        for word in self.words:
            if not rows:
                break
            rows &= _Match(word, names).literal if self._exact else _Match(word, names).among(rows)
        return rows

    def scores(self, names: Names) -> Rows:
        """Return a byte for each row: 0 if it does not match, and more the better it does."""
        rows, points = all_rows(names.row_count), 0
        for position, word in enumerate(self.words):
            match = _Match(word, names)
            rows &= match.among(rows)
            if not rows:
                return 0
            points += match.points() if position < _MOST_SCORED_WORDS else 0
        whole = "".join(word.letters for word in self.words)
        if len(whole) >= _SHORTEST_START_LETTERS:
            points += _NAME_END_POINTS * names.letters.holding(_encoded(whole) + b"\n")
        return (points + rows) & (rows * 0xFF)


class _Match:
    """The ways in which one word matches some items."""

    def __init__(self, word: Word, names: Names) -> None:
        self._word = word
        self._names = names

    @lazy
    def literal(self) -> Rows:
        """Return the rows whose name or category holds the word just as it was typed."""
        typed, names = self._word.typed, self._names
        in_category = names.meanings.where(lambda meaning: typed in meaning.category.casefold())
        return names.text.holding(_encoded(typed)) | in_category

    @lazy
    def meant(self) -> Rows:
        """Return the rows that are what the word means."""
        terms = self._word.terms
        return self._names.meanings.where(lambda m: not terms.isdisjoint(m.terms)) if terms else 0

    def among(self, rows: Rows) -> Rows:
        """Return the rows that match in any way. Those outside `rows` may be left out."""
        found = self.literal | self.meant
        if self._word.letters:
            found |= self._as_listed()
            for column in self._names.headings:
                found |= column.where(self._is_in_headings)
            found |= self._respelled(rows & ~found)
        return found

    def points(self) -> Rows:
        """Return what the word adds to the score of each row."""
        points = self.literal + _MEANT_POINTS * self.meant
        if len(letters := self._word.letters) > 1:
            at_start = self._names.spaced.holding(b" " + _encoded(letters))
            points += _WORD_START_POINTS * at_start
        return points

    def _as_listed(self) -> Rows:
        """Return the rows whose number is the word, or that are listed with it."""
        word, names = self._word, self._names
        remarked = [row for row, remark in names.remarks.items() if word.is_in(remark)]
        rows = rows_of(remarked, names.row_count) if remarked else 0
        if not word.letters.isalpha():
            rows |= names.spaced_labels.holding(_encoded(f" {_without_suffix(word.typed)} "))
        return rows

    def _respelled(self, rows: Rows) -> Rows:
        """Return those of the rows that have the word with other punctuation, or its singular."""
        word, names = self._word, self._names
        if word.typed == word.letters and (len(word.letters) == 1 or word.letters.isdigit()):
            return 0
        likely = rows and rows & names.letters.holding(_encoded(self._stem))
        found = [row for row in numbers_in(likely) if word.is_in(names.lines[row])]
        return rows_of(found, names.row_count) if found else 0

    @lazy
    def _stem(self) -> str:
        """Return the letters that the word and its singulars all begin with."""
        letters = self._word.letters
        forms = singulars(letters)
        return letters[: -3 if letters.endswith("ies") else len(forms[-1])] if forms else letters

    def _is_in_headings(self, headings: Sequence[Heading]) -> bool:
        word, stem = self._word, self._stem
        for name, letters, _, terms, _ in headings:
            if (stem in letters and word.is_in(name)) or not word.terms.isdisjoint(terms):
                return True
        return False


def _without_suffix(word: str) -> str:
    return word.rpartition(".")[0] if word.endswith(_FILE_SUFFIXES) else word


def _terms(words: Sequence[str]) -> list[frozenset[str]]:
    """Return what each word means. Both words of `bass drum` also mean a kick."""
    terms: list[set[str]] = [set() for _ in words]
    for start in range(len(words)):
        for stop in range(start + 1, min(len(words), start + _LONGEST_PHRASE_WORDS) + 1):
            joined = "".join(words[start:stop])
            is_one = stop == start + 1 or not vocabulary().phrases.isdisjoint(
                (joined, *singulars(joined))
            )
            if is_one and (sense := vocabulary().sense(joined)):
                for position in range(start, stop):
                    terms[position].add(sense.term)
    return list(map(frozenset, terms))


def _encoded(text: str) -> bytes:
    return text.encode(errors="surrogatepass")
