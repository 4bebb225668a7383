"""Which words find which names, and which families the names have."""

import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from romfs.search.meaning import meaning_of
from romfs.search.rows import Column, Lines, Text, numbers_in
from romfs.search.vocabulary import PATH, vocabulary
from tests.search.finding import found_names, found_paths, matches, patch_disk
from tests.support import IMAGES, run

FOUND = {
    "piano": ["PNO:Grand", "Rhodes 1", "Wurly", "E.Pno 2", "PIA:no Soft", "SteinwayFF"],
    "strings": ["Vlns", "STR:Warm", "SoloCello", "Strngs 2", "String Ens", "Vla Pizz"],
    "violin": ["Vlns", "SOLOVLN", "Fiddle", "Violn 2"],
    "vln": ["Violins"],
    "tr808": ["TR-808", "TR 808 Kit"],
    "tr-808": ["TR808"],
    "bells": ["Big Bell", "BEL:Glass"],
    "monkeys": ["Monkey 1"],
    "bass drum": ["Kick 3", "Bs Drm", "BD 1"],
    "electric piano": ["Rhodes 1", "EP 5"],
    "french horn": ["Fr.Hrn"],
    "clarinet": ["Cl/Bsn 8va", "Solo Clarin"],
    "drums": ["Snr 1", "Jazz Kit", "HH open"],
    "soft vln": ["Sft Violin"],
    "g4": ["Vln G_4"],
}
NOT_FOUND = {
    "strings": ["Strat", "12 Str Gtr", "Str Bass", "Stretch", "Sting"],
    "violin": ["Strings", "Viola"],
    "bass": ["Bs Drm", "Bs Clar", "Brass"],
    "drums": ["Steel Drm"],
    "bansuri": ["Flute"],
    "sitar": ["Star"],
    "c#3": ["Vln C3"],
    "c3": ["Vln C#3"],
    "choir": ["Gtr Chr"],
    "monkeys": ["Monkeying"],
    "-l": ["Long"],
}


@pytest.fixture(scope="module")
def disk(tmp_path_factory):
    names = {name: 0 for names in (*FOUND.values(), *NOT_FOUND.values()) for name in names}
    path = tmp_path_factory.mktemp("names") / "x.img"
    path.write_bytes(patch_disk(list(names)).image())
    return path


@pytest.mark.parametrize("words", FOUND)
def test_a_word_finds_what_it_means(disk, words):
    assert set(FOUND[words]) - set(found_names(disk, words)) == set()


@pytest.mark.parametrize("words", NOT_FOUND)
def test_a_word_does_not_find_what_only_looks_like_it(disk, words):
    assert set(NOT_FOUND[words]) & set(found_names(disk, words)) == set()


@given(st.lists(st.text("aeilnrstV:-# 18", min_size=1, max_size=3), max_size=2))
def test_exact_is_plain_substrings_and_the_search_finds_all_of_those(disk, words):
    typed = " ".join(words).lower().split()
    expected = [
        match["path"]
        for match in matches(disk)
        if all(word in f"{match['name']}\n{match['category']}".lower() for word in typed)
    ]
    assert found_paths(disk, *words, exact=True) == expected
    assert [path for path in found_paths(disk, *words) if path in expected] == expected


def test_the_names_above_an_item_count(saved):
    disk = patch_disk(["Pizz 1", "Arco", "Pizz 2"], {"Violins": [0, 1]}, label="ID0:Eastwood")
    saved(patch_disk(["Pizz 3"]).image(), "in/SD card/other.img")
    folder = saved(disk.image(), "in/Film Scores/Vol-7.img").parents[1]
    assert found_names(folder, "violin", "pizz") == ["Pizz 1"]
    assert found_names(folder, "vln", kinds=["sample"]) == ["Wave"]
    for above in ("eastwood", "film", "score", "vol7"):
        assert found_names(folder, above, "pizz") == ["Pizz 1", "Pizz 2"]
    assert found_names(folder / "Film Scores/Vol-7.img", "vol7", "arco") == ["Arco"]
    for word in ("snare", "patches", "in", "ilm"):
        assert found_names(folder, word, "pizz") == []
    assert found_names(folder, "film", exact=True) == []


def test_a_song_is_found_by_its_own_name(corpus):
    assert "Aliens/Subtunes/01.json" in found_paths(corpus / "jch", "aliens")


def test_a_listed_name_finds_its_item():
    for path in found_paths(IMAGES):
        assert path in found_paths(IMAGES, path.rpartition("/")[2])


def test_a_damaged_sample_is_found_as_it_is_listed(saved):
    path = saved((IMAGES / "demo-disk.img").read_bytes()[:3_000_000])
    listed = run("ls", path, "S*/*(damaged).wav").stdout.splitlines()
    assert found_paths(path, "damaged") == listed != []


@pytest.mark.parametrize(
    ("name", "category", "families"),
    [
        ("Piano & Strs", "", ("Piano", "Strings")),
        ("BS :Piano Low", "BS", ("Bass",)),
        ("XYZ:Piano Low", "XYZ", ("Piano",)),
        ("Anything", "SYNTH BASS", ("Bass",)),
        ("Anything", "HIT&STAB", ("Hits",)),
        ("Koto", "ETHNIC", ("Plucked",)),
        ("Tenor Trombone", "", ("Brass",)),
        ("Breathy Tenor", "", ("Woodwind",)),
        ("Syn Vox", "", ("Voice",)),
        ("Zyzzyva", "", ()),
        ("Flat Out", "", ()),
        ("One Shot", "", ()),
    ],
)
def test_families_come_from_the_category_and_else_the_name(name, category, families):
    assert meaning_of(name, category).families == families


def test_a_volume_gives_its_family_to_what_has_none(saved):
    disk = patch_disk(["Soft", "Flute"], {"Violins": [0, 1]})
    disk.samples[0].name = "Soft B3"  # a note, and no organ
    families = {match["name"]: match["families"] for match in matches(saved(disk.image()))}
    assert [families[name] for name in ("Soft", "Soft B3", "Flute")] == [
        ["Strings"],
        ["Strings"],
        ["Woodwind"],
    ]


def test_every_category_that_names_an_instrument_has_a_family():
    from romfs.jv.tables.jv1080 import CATEGORIES

    prefixes = "BEL BRS BS BTS CYM DRM FLT FX GTR HAT HIT HRP KEY KIK KIT MLT ORC ORG PAD PLK PNO"
    categories = [*CATEGORIES, *f"{prefixes} PRC SAX SFX SNR STR SYN TOM VOX WND".split()]
    without = [one for one in categories if not meaning_of("", one).families]
    assert without == ["NONE", "ETHNIC", "COMBINATION"]


def test_the_vocabulary_names_only_broader_terms_that_it_has():
    with open(PATH) as file:
        headings = [line.partition(":")[0] for line in file if line[0].isalpha()]
    terms = [heading.split()[0] for heading in headings]
    assert len(set(terms)) == len(terms)
    assert set().union(*map(vocabulary().with_broader, terms)) == set(terms)


@given(st.lists(st.text("abé", max_size=4), max_size=6), st.text("abé", min_size=1, max_size=2))
def test_lines_are_searched_as_a_loop_would(texts, wanted):
    lines = Lines.of(texts)
    assert [lines[row] for row in range(len(texts))] == texts
    holding = numbers_in(Text(lines.text.encode()).holding(wanted.encode()))
    assert list(holding) == [row for row, text in enumerate(texts) if wanted in text]
    assert list(lines.rows_equal_to(wanted)) == [r for r, t in enumerate(texts) if t == wanted]


@pytest.mark.parametrize("wanted", ["7", "12", "999", "é1", "5\n", "none"])
def test_so_is_a_text_as_large_as_a_library(wanted):
    texts = [f"{'é' * (number % 3)}{number}\n" for number in range(100_000)]
    holding = numbers_in(Text("".join(texts).encode()).holding(wanted.encode()))
    assert list(holding) == [row for row, text in enumerate(texts) if wanted in text]


@pytest.mark.parametrize(("values", "rows"), [(256, 999), (257, 999), (257, 60_000)])
def test_a_column_of_any_size(values, rows):
    column = Column.of([row % values for row in range(rows)])
    found = numbers_in(column.where(lambda value: value == values - 1))
    assert list(found) == list(range(values - 1, rows, values))


# For each word: the categories that it should find, and those that it may.
MEASURE = {
    "piano": ({"Ac.Piano", "E.Piano"}, set()),
    "organ": ({"Organ"}, set()),
    "guitar": ({"Ac.Guitar", "E.Guitar", "Dist.Guitar"}, {"Plucked/Stroke"}),
    "bass": ({"Ac.Bass", "E.Bass", "Synth Bass"}, set()),
    "strings": ({"Strings"}, {"Synth Pad/Strings"}),
    "brass": ({"Brass", "Synth Brass"}, {"Sax"}),
    "choir": ({"Vox/Choir"}, {"Synth Pad/Strings"}),
    "sax": ({"Sax"}, {"Brass"}),
    "flute": ({"Flute"}, {"Recorder", "Wind"}),
    "drums": ({"Drum", "Drums"}, {"Percussion", "Beat&Groove"}),
}


def test_recall_and_precision_on_rolands_own_names(corpus, saved):
    with open(corpus / "names/patch-names.tsv") as file:
        names = list(csv.reader(file, delimiter="\t", quoting=csv.QUOTE_NONE))[1:]
    for half in (0, 1):  # a disk holds 1,024 patches
        folder = saved(
            patch_disk([name for name, _ in names[half::2]]).image(), f"{half}.img"
        ).parent
    wanted = hits = finds = fitting = 0
    for word, (should, may) in MEASURE.items():
        found = [
            names[2 * (match["number"] - 1) + int(match["path"][0])][1]
            for match in matches(folder, word, kinds=["patch"])
        ]
        wanted += sum(category in should for _, category in names)
        hits += sum(category in should for category in found)
        fitting += sum(category in should | may for category in found)
        finds += len(found)
    print(f"recall {hits / wanted:.1%}, precision {fitting / finds:.1%}")
    assert hits / wanted >= 0.75 and fitting / finds >= 0.84
