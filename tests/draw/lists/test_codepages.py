"""Lists in Windows code pages. The names are model-made."""

import random
from collections import Counter

import pytest

from fairbit.errors import FairbitError
from tests.rigs.lists import parsed, read, refusal

NAMES = {
    "cp1252": [
        "João Conceição Inês Gonçalves Simões Antônio Tânia Araújo Sebastião Corrêa",
        "Zoë Hélène François Anaïs Benoît Lefèvre Noël Jérôme Loïc Geneviève",
        "Muñoz María Íñigo Tomás Núñez Begoña Sánchez Adrià Raúl Díez",
        "Søren Bjørn Kjær Åse Møller Björk Jørgensen Sæther Häkkinen Øystein",
        "Niccolò Giosuè Calì Jürgen Weiß Käthe Daniël O\u2019Brien Siobhán Èric",
    ],
    "cp1250": [
        "Łukasz Wałęsa Dębski Michał Zieliński Woźniak Jaś Dąbrowska Górski Stępień",
        "Jiří Dvořák Věra Novák Kovář Soňa Petrů Vlčková Černý Šimon",
        "Gergő Szűcs Kovács Győző Tóth Erzsébet Lőrinc Fehér Gábor Enikő",
        "Perić Kovač Đuro Babić Željko Zupančič Miloš Ćosić Anđela Petrič",
        "Mihăiţă Tănase Ştefan Dănuţ Cătălin Pîrvu Brânduşa Ioniţă Mădălina Crăciun",
    ],
    "cp1257": [
        "Eglė Kęstutis Rūta Žydrūnas Aušra Petrauskienė Gabrielė Česlovas Dovilė Ąžuolas",
        "Jānis Bērziņš Līga Kalniņa Miķelis Renāte Oļegs Ģirts Krūmiņš Pēteris",
        "Tõnu Mägi Jüri Rõõmus Pärn Ülle Kõiv Mölder Šmidt Väino",
    ],
}


@pytest.mark.parametrize(
    ("page", "size", "right", "refused"),
    [
        ("cp1252", 2, 93, 7),
        ("cp1252", 8, 99, 1),
        ("cp1250", 2, 8, 92),
        ("cp1250", 8, 0, 100),
        ("cp1257", 2, 9, 51),
        ("cp1257", 8, 0, 60),
    ],
)
def test_a_list_is_read_rightly_or_refused_with_its_code_page(page, size, right, refused):
    chance, counts = random.Random(size), Counter()
    for language in NAMES[page] * 20:
        names = chance.sample(language.split(), size)
        try:
            entered = list(read("\r\n".join(names).encode(page)))
        except FairbitError as error:
            counts["refused" if f"in {page}" in str(error) else "misled"] += 1
        else:
            counts["right" if entered == sorted(names) else "wrong"] += 1
    assert counts == Counter(right=right, refused=refused)


def test_the_assumption_is_told_with_a_word_to_check():
    notes = parsed("Jürgen\nJoão".encode("cp1252")).notes
    assert "assumed Windows-1252 (cp1252)" in notes[1]
    assert '"João" on line 2' in notes[1]


def test_a_few_foreign_names_are_not_outvoted():
    text = "Jürgen\nKäthe\nJosé\nRené\nJörg\nPerić"
    assert '"Perić" in cp1250' in refusal(text.encode("cp1250"))


def test_a_receipt_does_not_depend_on_the_guess():
    data = "Èric".encode("cp1252")
    assert "--encoding" in refusal(data)
    assert list(read(data, wary=False)) == ["Èric"]
