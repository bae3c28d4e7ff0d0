import random

import pytest

from ladera.inputs import land_classes as land
from ladera.inputs.buildings import DEFAULT_FACTORS, FactorTable
from ladera.inputs.hazard_levels import HAZARD_WORDS
from ladera.inputs.vocabulary import essence
from ladera.layers.errors import UserError
from ladera.layers.log import Log
from ladera.layers.translation import speaking
from support.running import Feedback


@pytest.mark.parametrize(
    ("value", "level"),
    [(" ALTA ", 3), ("Amenaza_Media", 2), ("Low (FS > 1.5)", 1), (3.0, 3), ("2", 2), ("Muy baja", 1)]
    + [(value, None) for value in ("no alta", "media-alta", -1, 0.3, "3.5", 4, 0, "amenaza")],
)
def test_hazard_words(value, level):
    assert HAZARD_WORDS.codes.get(essence(value)) == level


def test_land_words():
    read = [
        land.LAND_WORDS.codes.get(essence(name))
        for name in ("Suelo de Expansión Urbana", "SUELO RURAL SUBURBANO", "Centro poblado", "No urbano")
    ]
    assert read == [land.EXPANSION, land.SUBURBAN, land.SETTLEMENT, None]


@pytest.mark.parametrize("language", ["en", "es"])
def test_ladera_reads_the_land_class_names_that_it_writes(language):
    with speaking(language):
        assert [land.LAND_WORDS.codes[essence(land.land_class_name(code))] for code in range(7)] == list(range(7))


def test_mappings_with_names_lists_and_ranges():
    assert HAZARD_WORDS.mappings("0=none; -2--1 = Baja\r\nLluvia 50: 1, 2=media; Crítica = ALTA;", ["lluvia_50"]) == {
        "": {"0": 0, "-2": 1, "-1": 1},
        "lluvia50": {"1": 2, "2": 2, "critica": 3},
    }


@pytest.mark.parametrize("text", ["1 low", "1=lowish", "1=low; 1=high", "5-3=low", "=low", "1=low, 2=high"])
def test_a_bad_mapping_is_refused(text):
    with pytest.raises(UserError, match="cannot be read"):
        HAZARD_WORDS.mappings(text, [])


def test_fuzzed_mappings_and_factor_tables_give_only_clear_errors():
    chance = random.Random(1)
    bits = [*"0123456789=;:,-–.|()\n {}²٣é", "low", "alta", "1e999", "nan", "9" * 30, "storeys", "upkeep"]
    read = 0
    for _ in range(3000):
        text = "".join(chance.choices(bits, k=chance.randint(0, 6)))
        cells = [cell for row in DEFAULT_FACTORS for cell in row]
        cells[chance.randrange(len(cells))] = text
        for parse, given in (
            (lambda it: HAZARD_WORDS.mappings(it, []), text + "=low"),
            (lambda it: FactorTable(it, Log(Feedback())), cells),
        ):
            try:
                parse(given)
                read += 1
            except UserError as error:
                assert "MAPPING" in str(error) or "FACTORS" in str(error)
    assert 500 < read < 5500
