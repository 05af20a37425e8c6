"""What an id looks like. This only ever leads to a refusal, so no receipt depends on it."""

import re
import unicodedata
from enum import Enum, auto

from fairbit.draw.lists.ids import is_address
from fairbit.draw.lists.labels import is_heading


class Kind(Enum):
    ACCOUNT = auto()
    """An e-mail address, a wallet or its name, an @handle, a telephone number."""
    NUMBER = auto()
    HANDLE = auto()
    """One word that is not written as a name is: ada_99, ada, T-0042."""
    WORD = auto()
    NAME = auto()
    """Two words or more."""
    REMARK = auto()
    """A sentence, a date, a rule of dashes, and whatever else is none of the above."""


_ACCOUNT = re.compile(
    r"@[\w.@-]+|[\w.-]+\.(?:eth|sol|near|tez|ton|bnb|lens|crypto|bsky\.social)|[^#]+#\d{4}"
    r"|\+[\d ()./-]{7,}(?:x\d+)?|(?:[a-z]+:)?(?=.*\d|[A-Za-z]{32})[A-Za-z0-9+/_-]{25,}={0,2}"
)
_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?(?!\d)|\d\d?[-/.]\d\d?[-/.]\d{4}(?!\d)|\d\d?:\d\d")
_NUMBER = re.compile(r"[#(]?\d[\d ().,/-]*(?:x\d+)?")
_MARKED = re.compile(r"[:：{}©=<>]|^(?:# |//|--|\*\*|\[.*\]$|\(.*\)$)")  # noqa: RUF001
_IN_NAMES = re.compile("[-.,'\u2019\"()\u30fb\xb7\u200c\u200d&]")
_EMOJI = re.compile("[\u2600-\u27bf\u2b50\ufe0f\U0001f000-\U0001faff]\u200d?")
_JOINED = re.compile("[a-z]{2}[A-Z]|[.]")
_PARTICLE = re.compile(
    r"(?:d[aeiou]s?|de[lnr]|dell[aeo]|degli|v[ao]n|te[nr]|l[aeo]s?|[ae]l|bint?i?|ibn|zu[mr]?|af|ap"
    r"|[eiy]|and|'t|[a-z]{1,4}\.|(?:[dl]|dell|[ae]l)['\u2019-].+)"
)
_TELLING = re.compile(
    r"raffle|giveaway|sweepstakes?|lottery|tombola|airdrop|(?:allow|white)list|snapshot|export(?:ed)?"
    r"|generated|downloaded|printed|updated|created|confidential|copyright|powered|respon(?:se|dent)s?"
    r"|(?:entrant|participant|attendee|wallet|holder|follower|subscriber|username|e-?mail|record)s?"
    r"|(?:address|entri)es|address|winners|names|rows|verlosung|gewinnspiel|teilnehmer(?:liste)?"
    r"|q(?:id)?\d\d?|tirage|sorteo|sorteio|participantes|deelnemers|участники|участников"
)
_COMMON = re.compile(
    r"list[ae]?|draw|prize|sheet|report|data|table|page|end|of|the|your|file|count|total|final|\d+"
)
_UNSPACED = re.compile("名单|名單|名簿|一覧|リスト|抽選|抽奖|参加者|명단|참가자|รายชื่อ")


def kind_of(id: str) -> Kind:
    if is_address(id) or _ACCOUNT.fullmatch(id):
        return Kind.ACCOUNT
    if is_marked(id):
        return Kind.REMARK
    if _NUMBER.fullmatch(id):
        return Kind.NUMBER
    words = _EMOJI.sub("", id).split() or [id]
    if not all(unicodedata.category(c)[0] in "LM" for c in _IN_NAMES.sub("", "".join(words))):
        return Kind.HANDLE if len(words) == 1 else Kind.REMARK
    if len(words) == 1:
        return Kind.HANDLE if id[0].islower() or _JOINED.search(id) else Kind.WORD
    if id.islower():
        return Kind.NAME if len(words) <= 3 else Kind.REMARK
    is_name = all(not word[0].islower() or _PARTICLE.fullmatch(word) for word in words)
    return Kind.NAME if is_name else Kind.REMARK


def is_marked(id: str) -> bool:
    """Whether it is a date, or has the punctuation of a label, a comment or a rule."""
    is_rule = id.isascii() and not any(map(str.isalnum, id))
    return is_rule or bool(_DATE.match(id) or _MARKED.search(id))


def label_words(id: str) -> set[str]:
    """Its words that belong in a heading or a footer. Some are surnames too, like Page or Guest,
    and count only if the id has no other."""
    words = [word.strip(".,:;!?()[]*#-") for word in id.lower().split()]
    words = [word for word in words if word]
    if is_heading(id) or (
        len(words) > 1
        and not all(map(str.isdigit, words))
        and all(_COMMON.fullmatch(word) or is_heading(word) for word in words)
    ):
        return {word for word in words if not word.isdigit()}
    return {word for word in words if _TELLING.fullmatch(word)} | set(_UNSPACED.findall(id))


def pattern_of(id: str) -> str:
    """Equal for ids that one system might number, such as T-0042 and T-7."""
    return re.sub(r"\d+", "0", id)
