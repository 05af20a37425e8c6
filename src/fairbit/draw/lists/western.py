"""Where Western languages put their accented letters.

Most bytes that are such letters in Windows-1252 are others in Central European, Baltic or Turkish
text, but stand in other places there. The ã of João comes before o, and the Romanian ă does not.
The ë of Zoë follows a vowel, and the Lithuanian ė does not.
"""

import re

_VOWEL = "[aeiouyáéíóúý]"
_CONSONANT = "[b-df-hj-np-tv-xz]"
_PLACES = (
    "[\0-\x7fäöüßéóúåô]",
    "(?<!ei|au|ro)á|á(?!$)",  # else it is the ß of DOS
    "(?<=.)í(?![eiu])|(?<=d)í(?=e)|^í(?![aeiou])",
    "à(?!s.)",
    "â(?=n[cdgt]|ni[ao]$|m[abp])|(?<=ch)â",
    "ã(?=[oe])|(?<=u)ã$",
    f"(?<={_CONSONANT})æ(?={_CONSONANT})(?!st[ua])",
    "ç(?=[aouãõ])|(?<=n)ç$",
    "(?<![aeo])è(?=(?:[cdglmnrstvz]|ch|[gq]u|[bdgtv]r|bvr)es?$|s$|ri[ao]$)|(?<=[bdfmpst])è$|(?<=su)è$",
    "ê(?=s?$|[nmaqv]|tre)",
    "(?<=[aeiou])ë",
    f"(?<={_CONSONANT})ì$",
    "(?<=[ao])[îû]",
    "(?<=[aou])ï(?=[cdlmnqstz]|$)",
    f"(?<={_VOWEL})ñ(?={_VOWEL})",
    f"(?<={_CONSONANT})ò(?!{_VOWEL})",
    "õ(?=e)",
    f"(?<!{_VOWEL})ø(?={_CONSONANT}|y)|(?<=[hjls])ø(?=[ei]|$)|(?<=b)ø(?=e$)|^ø(?=iv)",
    "(?<=[os])ù$",
    "œ(?=u)",
    "(?<=[rí])ð(?=ur|ar|ss)|(?<=gu)ð(?=[bjlmnr])|^þ(?=ó|or)",
    "(?<=^[dlo])[\u2019\xb4]|[\u2019\xb4](?=[st]$)|(?<=^m)ª$|(?<=^n)[º°]$|^[^a-z]$",
)
_TYPICAL = re.compile(f"(?:{'|'.join(_PLACES)})++")


def is_typical(word: str) -> bool:
    return _TYPICAL.fullmatch(word.lower()) is not None
