"""All that a release offered is still there. A pinned file changes only to correct a result."""

from pathlib import Path

import pytest

from tests.release import offer
from tests.support import load

SINCE_0_2 = load(Path(__file__).with_name("0.2.0.json"))


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*.json")), ids=lambda path: path.stem)
def pinned(request):
    return load(request.param)


@pytest.mark.parametrize("as_stored", [False, True])
def test_paths_and_json_keys(pinned, as_stored):
    for demo, paths in pinned["paths"].items():
        files = offer.files(demo, as_stored=as_stored)
        assert set(paths) - set(files) == set()
        for path, key_set in paths.items():
            assert set(pinned["key_sets"][key_set].split()) - files[path] == set(), path


@pytest.mark.parametrize("choice", offer.CHOICES)
def test_paths_that_flags_add(choice):
    for demo, added in SINCE_0_2["chosen_paths"][choice].items():
        files = offer.files(demo, **offer.CHOICES[choice])
        assert {*SINCE_0_2["paths"][demo], *added} - set(files) == set()


def test_find_finds_all_that_it_found_in_the_same_order():
    for word, paths in SINCE_0_2["found"].items():
        assert [path for path in offer.found(word) if path in paths] == paths


def test_keys_of_reports(pinned):
    reports = {" ".join(report): report for report in offer.REPORTS}
    for report, keys in pinned["reports"].items():
        assert set(keys.split()) - offer.report_keys(reports[report]) == set(), report


def test_commands_and_flags(pinned):
    for command, flags in pinned["flags"].items():
        assert set(flags.split()) - offer.flags(command) == set(), command


def test_exit_codes(pinned):
    assert offer.exit_codes().items() >= pinned["exit_codes"].items()


def test_python_names(pinned):
    names = offer.python_names()
    for name, facts in pinned["python"].items():
        assert set(facts) - set(names[name]) == set(), name
