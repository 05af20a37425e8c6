"""Refuses text that is not Unicode, unless Windows-1252 is much its likeliest code page.

A statistical detector always answers, and is often wrong about a few names. Here a word is possible
in a code page if it comes out in the letters of one language, with its capitals in sensible places.
"""

import io
import re
import unicodedata
from itertools import islice

from fairbit.draw.lists.phrases import quoted
from fairbit.draw.lists.western import is_typical
from fairbit.errors import FairbitError

USUAL = "cp1252"
_WESTERN = (
    "äöüßé",  # German
    "àâæçéèêëîïôœùûü",  # French
    "áéíóúüñ",  # Spanish
    "àçéèíïòóúüì",  # Catalan, Italian
    "áâãàçéêíóôõú",  # Portuguese
    "åäöéü",  # Swedish, Finnish
    "æøåé",  # Danish, Norwegian
    "áðéíóúýþæö",  # Icelandic
)
_CENTRAL = (
    "ąćęłńóśźż",  # Polish
    "áäčďéěíĺľňóôřšťúůýž",  # Czech, Slovak
    "áéíóöőúüű",  # Hungarian
    "čćđšž",  # Croatian, Slovene
    "ăâîşţ",  # Romanian
    "äöüßé",
)
_ALPHABETS = {
    USUAL: (*_WESTERN, "šžõäöüáéíý"),
    "cp1250": _CENTRAL,
    "cp1254": ("çğıöşüâîû\u0307", *_WESTERN),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöüßéõåšž"),
    "mac-roman": _WESTERN,
    "cp850": _WESTERN,
}
# Of two that fit, the first is offered first, so those that fit fewer bytes come earlier.
_SCRIPTS = {
    "cp1255": ("HEBREW",),
    "cp1251": ("CYRILLIC",),
    "cp1253": ("GREEK",),
    "cp1256": ("ARABIC",),
    "cp874": ("THAI",),
    "cp932": ("CJK", "HIRAGANA", "KATAKANA", "IDEOGRAPHIC"),
    "cp949": ("HANGUL",),
    "gb18030": ("CJK", "IDEOGRAPHIC"),
    "cp950": ("CJK", "IDEOGRAPHIC"),
}
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_PUNCTUATION = re.compile("[\u2018\u2019\u201c-\u201e\u2013\u2014\u2026\xa0«»€£°ºª·®©™\xb4]")
_MISSPELT = re.compile("ń[aeiou]|ñ$|^[ßĹĺ]|[^\0-\x7f]{4}")
# A final form inside a Hebrew or Greek word, and a Thai vowel or tone with no consonant to sit on.
_MISPLACED = re.compile(
    "[\u05da\u05dd\u05df\u05e3\u05e5\u03c2]\\w|[\u0e3f\u0e4d-\u0e5b]"
    "|(?<![\u0e01-\u0e2e])[\u0e31\u0e34-\u0e3a\u0e47]|^[\u0e30-\u0e33\u0e45-\u0e4c]"
    "|[\u0e40-\u0e44](?![\u0e01-\u0e2e])"
)
_WEIGHED = 2000
"""How many different words are tried in every code page."""
_MOST_OFFERED = 6
_INNER_CAPITAL = re.compile("(?<=[a-z])(?=[A-Z])")


def check_usual(data: bytes) -> str:
    """Returns the word, with its line, that would best show the assumption to be wrong."""
    lines = _words(data)
    words = list(islice(lines, _WEIGHED))
    fitting = {page: {w for w in words if _fits(w, page)} for page in (*_ALPHABETS, *_SCRIPTS)}
    odd = [w for w in words if w not in fitting[USUAL] or not is_typical(_read(w, USUAL))]
    unspelt = (word for word in lines if not _fits(word, USUAL) and not _only_usual(word))
    doubts = list(islice(unspelt, _WEIGHED))
    for page, possible in fitting.items():
        differing = {word for word in possible if _read(word, page) != _read(word, USUAL)}
        theirs = [word for word in odd if word in differing]
        # A word that the rival cannot spell outweighs one of theirs, as do three typical ones.
        if 3 * len(theirs) > 3 * len(fitting[USUAL] - possible) + len(differing) - len(theirs):
            doubts += theirs
    if doubts:
        raise _refusal(doubts, lines, fitting)
    word = max(odd or words, key=lambda w: len({_read(w, page) for page in ("cp1250", "cp1257")}))
    return f"{quoted(_read(word, USUAL), 20)} on line {lines[word]}"


def _refusal(
    doubts: list[bytes], lines: dict[bytes, int], fitting: dict[str, set[bytes]]
) -> FairbitError:
    """Offers the code pages that can spell nearly the most words, the best first."""
    most = max(map(len, fitting.values()))
    pages = [page for page, words in fitting.items() if words and len(words) >= 0.8 * most]
    pages = sorted(pages, key=lambda page: -len(fitting[page]))[:_MOST_OFFERED]
    pages = pages or [USUAL, "cp1250"]
    word = max(doubts, key=lambda w: (len({_read(w, page) for page in pages}), len(w)))
    choices = ", or ".join(f"{quoted(_read(word, page), 20)} in {page}" for page in pages)
    return FairbitError(
        f"the file is not UTF-8, and line {lines[word]} may hold {choices}:"
        " pass the right one as --encoding, or save the file as UTF-8"
    )


def _read(word: bytes, page: str) -> str:
    return word.decode(page, "replace").removesuffix("\ufffd")


def _words(data: bytes) -> dict[bytes, int]:
    """Those that are not ASCII, each with its first line."""
    lines: dict[bytes, int] = {}
    for number, line in enumerate(
        io.BytesIO(data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")), 1
    ):
        if not line.isascii():
            for word in _WORD.findall(line):
                if not word.isascii():
                    lines.setdefault(word, number)
    return lines


def _only_usual(word: bytes) -> bool:
    """A name may mix the letters of two Western languages, if no other code page explains it."""
    text = word.decode(USUAL, "replace")
    rivals = (page for page in (*_ALPHABETS, *_SCRIPTS) if _fits(word, page))
    return _spelt(text, ("".join(_WESTERN),)) and all(
        word.decode(page, "replace") == text for page in rivals
    )


def _fits(word: bytes, page: str) -> bool:
    try:
        text = word.decode(page)
    except UnicodeDecodeError:
        # The second byte of an East Asian character may be punctuation, which ended the word.
        return page in _SCRIPTS and len(word) > 2 and word[-1] > 127 and _cut_short(word, page)
    if page in _SCRIPTS:
        return len(word) > 1 and all(_in_script(part, page) for part in _PUNCTUATION.split(text))
    parts = _PUNCTUATION.split(text) if page.startswith("cp125") else [text]
    return all(part.isascii() or _spelt(part, _ALPHABETS[page]) for part in parts)


def _cut_short(word: bytes, page: str) -> bool:
    return not page.startswith("cp125") and _in_script(word[:-1].decode(page, "replace"), page)


def _in_script(text: str, page: str) -> bool:
    is_one_script = all(unicodedata.name(c, "").startswith(_SCRIPTS[page]) for c in text)
    return is_one_script and _cased(text) and not _MISPLACED.search(text)


def _spelt(text: str, alphabets: tuple[str, ...]) -> bool:
    accented = {c for c in text.lower() if not c.isascii()}
    return (
        any(accented.issubset(alphabet) for alphabet in alphabets)
        and not _MISSPELT.search(text)
        and (len(text) == 1 or not all(c > "\x7f" for c in text))
        and all(map(_cased, _INNER_CAPITAL.split(text)))
    )


def _cased(text: str) -> bool:
    return text[1:] == text[1:].lower() or text.replace("ß", "").isupper()
