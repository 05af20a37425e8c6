"""Small lists with seeded faults. What release 22cf835 made of them is recorded, so these must
not change."""

import random

_LISTS = [
    ("Raffle\nE-mail\na@x.org\nb@x.org\nc@x.org\nSee you there", {}),
    ("Jürgen Weiß\r\nKäthe Groß\r\nJosé Muñoz", {}),
    ("[\n1\n2\n3\n]", {}),
    ("[1, 2, 3]\n[4, 5]", {"separator": "none"}),
    ("id,Q1\nResponse ID,Your email\nR_a,a@x.org\nR_b,b@x.org", {"id_column": "Q1"}),
    (
        "name;lots\nAda;1.000\nBo;2,5\nAda;3\nTotal;1.005,5",
        {"weight_column": "lots", "duplicates": "merge"},
    ),
    ("name,a,a!\nAda,x,y\nBo,y,y!=z\nCy,,y", {"id_column": "name", "where": ("a!=y",)}),
    ("name,a\nAda,x!=y\nBo,y\nCy,x!=y.", {"where": ("a=x!=y",)}),
    ("Ada|1\nBo|2\nCy|3", {"header": "none", "id_column": "1", "weight_column": "2"}),
    (f"n\tw\nAda\t1\nBo\t{10**36}\nTotal\t1", {"weight_column": "w", "exclude": ("Bo",)}),
]


def mangled(chance, data):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(data))
        data[at : at + chance.randint(0, 3)] = [chance.choice(b'",;\t\n\r .0e-=\0\xe9\xff')]
    return bytes(data)


def mangled_lists():
    """Each file's bytes, and the options to read it with."""
    chance = random.Random(1)
    for text, options in _LISTS:
        yield (data := text.encode("cp1252")), options
        for _ in range(100):
            yield mangled(chance, data), options
