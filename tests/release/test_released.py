"""All that a release offered is still there. A pinned file changes only to correct a result."""

from pathlib import Path

import pytest

from tests.release import offer
from tests.support import load


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*.json")), ids=lambda path: path.stem)
def pinned(request):
    return load(request.param)


@pytest.mark.parametrize("as_stored", [False, True])
@pytest.mark.parametrize("demo", offer.DEMOS)
def test_paths_and_json_keys(pinned, demo, as_stored):
    files = offer.files(demo, as_stored=as_stored)
    assert set(pinned["paths"][demo]) - set(files) == set()
    for path, key_set in pinned["paths"][demo].items():
        assert set(pinned["key_sets"][key_set].split()) - files[path] == set(), path


@pytest.mark.parametrize("report", offer.REPORTS, ids=" ".join)
def test_keys_of_reports(pinned, report):
    assert set(pinned["reports"][" ".join(report)].split()) - offer.report_keys(report) == set()


def test_commands_and_flags(pinned):
    for command, flags in pinned["flags"].items():
        assert set(flags.split()) - offer.flags(command) == set(), command


def test_exit_codes(pinned):
    assert offer.exit_codes() == pinned["exit_codes"]


def test_python_names(pinned):
    names = offer.python_names()
    for name, facts in pinned["python"].items():
        assert set(facts) - set(names[name]) == set(), name
