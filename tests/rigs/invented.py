"""Invented entrants, headings and footers. A model wrote them all: none is from a real list."""

import string
import uuid

GIVEN = """Ada Bo Chidi Dmitri Émile Fatima Grace Hiroshi Ingrid João Kwame Li María Noor Olu Priya
Quentin Rosa Søren Tomás Uma Viktor Wei Xavier Yasmin Zoë Jean-Luc Mohammed Siobhán Aaliyah"""
FAMILY = """Brook Okafor Ivanov Roux Haddad Hopper Tanaka Berg Teles Mensah Na García Khan Patel
O'Brien McDonald Müller Smith-Jones Nguyen Rossi Page Guest List Price Kowalski Silva Cohen Young"""
WORDS = "moon fox pixel crypto dark sunny wolf ninja tea coder blue ape cat storm lucky zen"
BASE58 = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz"
BECH32 = "qpzry9x8gf2tvdw0s3jn54khce6mua7l"
HEADINGS = [
    "Solana Wallet",
    "Spring raffle",
    "Guest List",
    "Your email for the prize draw",
    '{"ImportId":"QID1_TEXT"}',
    "Who came on Friday",
    "Please enter your details",
    "Kandidaten",
    "Summer Party 2026",
    "wallet_address",
    "Acme Holiday Party",
    "Q1",
]
FOOTERS = [
    "Exported on 1 May",
    "Page 1 of 1",
    "42 rows",
    "-----",
    "Thanks for taking part!",
    "2026-05-01 18:02",
    "© 2026 Acme",
    "End of report",
    "Count: 42",
    "Stand vom ersten Mai",
]


def _pick(chance, words):
    return chance.choice(words.split())


def _token(chance, letters, length):
    return "".join(chance.choices(letters, k=length))


def name(chance):
    given, family = _pick(chance, GIVEN), _pick(chance, FAMILY)
    forms = {
        f"{given} {family}": 80,
        f"{given} {_pick(chance, GIVEN)} {family}": 7,
        f"{given} van der {family}": 3,
        f"Dr. {given} {family}": 3,
        f"{given} {family}".lower(): 3,
        f"{given} {family[0]}.": 2,
        given: 2,
    }
    return chance.choices(list(forms), list(forms.values()))[0]


def handle(chance):
    first, second, number = _pick(chance, WORDS), _pick(chance, WORDS), chance.randrange(1000)
    forms = [first + second, f"{first}_{second}", f"{first}{number}", f"{first}.{second}{number}"]
    return chance.choice([*forms, first.title() + second.title(), f"xX{first}{number}Xx"])


def email(chance):
    return f"{handle(chance)}@example.{_pick(chance, 'org com net')}".lower()


def wallet(chance):
    return chance.choice([ethereum, solana, bitcoin, cosmos])(chance)


def ethereum(chance):
    return "0x" + chance.randbytes(20).hex()


def solana(chance):
    return _token(chance, BASE58, chance.choice([43, 44, 44]))


def bitcoin(chance):
    return chance.choice(["bc1q" + _token(chance, BECH32, 38), "1" + _token(chance, BASE58, 33)])


def cosmos(chance):
    return "cosmos1" + _token(chance, BECH32, 38)


def _mixed(**shares):
    return lambda chance: KINDS[chance.choices(list(shares), list(shares.values()))[0]](chance)


KINDS = {
    "names": name,
    "handles": handle,
    "at_handles": lambda chance: "@" + handle(chance),
    "emails": email,
    "ethereum": ethereum,
    "solana": solana,
    "wallets": wallet,
    "ens": lambda chance: handle(chance).lower() + ".eth",
    "numbers": lambda chance: str(chance.randrange(1, 10 ** chance.randint(2, 7))),
    "tickets": lambda chance: f"T-{chance.randrange(10**5):05}",
    "codes": lambda chance: _token(chance, string.ascii_uppercase + string.digits, 8),
    "uuids": lambda chance: str(uuid.UUID(bytes=chance.randbytes(16))),
    "phones": lambda chance: f"+44 7700 {chance.randrange(10**6):06}",
}
MIXTURES = {
    "names and handles": _mixed(names=1, handles=1),
    "wallets and ens": _mixed(ethereum=8, solana=1, ens=1),
    "emails and phones": _mixed(emails=4, phones=1),
    "a few names among emails": _mixed(emails=9, names=1),
    "anything": _mixed(names=3, handles=2, at_handles=1, emails=3, wallets=1, numbers=1),
}


def crowd(chance, make, size):
    ids = {}
    while len(ids) < size:
        ids[make(chance)] = None
    return list(ids)
