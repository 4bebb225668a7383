"""Guesses the code page of names that do not declare one, as in old zips and CUE sheets."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress

_CJK = "\u3041-\u30ff\u4e00-\u9fff\uac00-\ud7a3"
_LATIN = "A-Za-z\xc0-\xd6\xd8-\xf6\xf8-\xff"
_CYRILLIC = "\u0400-\u045f"
# For each code page of two bytes, a smaller one of the characters in common use.
_COMMON = {"cp932": "euc_jp", "euc_jp": "euc_jp", "gbk": "gb2312", "big5": "big5"}
_COMMON |= {"cp949": "euc_kr"}
_TELLING_BYTES = 4096
# Differences in the detector's measure of disorder below this mean nothing in so short a text.
_NOISE = 0.15
_SURE_BYTES = 6
# Korean shares its codes with common Chinese characters, so it takes this many to tell.
_SURE_LETTERS = 8


def likeliest(names: Sequence[bytes], code_pages: Sequence[str]) -> str:
    """Return the code page that best fits all the names.

    The first of `code_pages` must be a Western one, and is the default. On a word or two the
    detector often finds several code pages flawless. So it is asked only about those whose reading
    looks like words, and of equals the first is taken.
    """
    readings = {}
    for code_page in code_pages:
        with suppress(UnicodeDecodeError):
            readings[code_page] = b"\n".join(names).decode(code_page)
    western = code_pages[0]
    likely = [page for page, text in readings.items() if page != western and _is_words(page, text)]
    if not likely and _is_western(readings.get(western, "")):
        return western
    from charset_normalizer import from_bytes

    sample = b"\n".join(names)
    sample = sample[: sample.find(b"\n", _TELLING_BYTES) + 1 or None]
    disorder = dict.fromkeys(likely, 1.0)
    for code_page in likely or readings:
        if match := from_bytes(sample, cp_isolation=[code_page], threshold=1.0).best():
            disorder[code_page] = match.chaos
    if not likely and len(re.findall(rb"[\x80-\xff]", sample)) < _SURE_BYTES:
        return western
    least = min(disorder.values(), default=0)
    return next((page for page in disorder if disorder[page] <= least + _NOISE), western)


def _is_western(text: str) -> bool:
    """Return whether the text looks Western: few accents in a row, in words of regular case."""
    words = re.findall(f"[{_LATIN}]+", text)
    return (
        re.search(f"[^\0-\x7f{_LATIN}]|[^\0-\x7f]{{3}}", text) is None
        and all(_is_cased(word) for word in words if not word.isascii())
        and bool(text)
    )


def _is_words(code_page: str, text: str) -> bool:
    """Return whether the text looks like words of the code page's own script."""
    foreign = re.sub("[\0-\x7f]", "", text)
    if code_page not in _COMMON:
        words = re.findall(f"[A-Za-z{_CYRILLIC}]+", text)
        russian = [word for word in words if not word.isascii()]
        return (
            re.fullmatch(f"[{_CYRILLIC}№]+", foreign) is not None
            and all(_is_cased(word) and not re.search("[A-Za-z]", word) for word in russian)
            and any(len(word) > 2 for word in russian)
        )
    if code_page == "cp949" and not re.fullmatch(f"[\uac00-\ud7a3]{{{_SURE_LETTERS},}}", foreign):
        return False
    letters = re.findall(f"[{_CJK}]", foreign)
    common = [letter for letter in letters if _is_common(letter, _COMMON[code_page])]
    marks = re.findall("[\u2460-\u2473\u25a0-\u266f\u3000-\u303f\uff01-\uff5e]", foreign)
    return _stands_alone(code_page, text) and len(common) + len(marks) >= 0.9 * len(foreign)


def _is_common(letter: str, code_page: str) -> bool:
    """Return whether a CJK character is in everyday use in this code page's language."""
    code = letter.encode(code_page, "ignore")
    is_kana = letter < "\u3100"
    # Rarer characters come after these rows. Kana mean Japanese.
    last_row = {"euc_jp": 0xCF, "gb2312": 0xF7, "big5": 0xC6, "euc_kr": 0xC8}[code_page]
    return len(code) == 2 and 0xA4 <= code[0] <= last_row and (code_page == "euc_jp" or not is_kana)


def _stands_alone(code_page: str, text: str) -> bool:
    """Return whether the text has CJK characters outside Latin words.

    Inside one, an accent and the letter after it also read as a CJK character.
    """
    if re.search(f"[{_CJK}]{{2}}", text):
        return True
    lone = re.findall(f"(?<![A-Za-z])[{_CJK}](?![A-Za-z])", text)
    return any(not letter.encode(code_page)[1:].isalpha() for letter in lone)


def _is_cased(word: str) -> bool:
    return word.islower() or word.isupper() or word.istitle()
