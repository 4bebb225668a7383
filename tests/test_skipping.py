"""The rule on skipping, tried in a pytest of its own."""

import os
import subprocess
import sys

import pytest

from tests.support import PROJECT

TESTS = {
    "corpus": "from tests.skipping import corpus_folder\ndef test(): corpus_folder()",
    "call": "def test(): pytest.skip('no such program')",
    "mark": "@pytest.mark.skipif(True, reason='no such system')\ndef test(): pass",
    "module": "pytest.importorskip('no_such_module')",
}


@pytest.mark.skipif(sys.platform != "linux", reason="CI is strict only on Linux")
@pytest.mark.parametrize(
    ("variables", "outcome"),
    [
        ({}, "4 skipped"),
        ({"CI": "true"}, "1 failed, 1 skipped, 2 errors"),
        ({"CI": "true", "ROMFS_CORPUS": "."}, "1 failed, 1 passed, 2 errors"),
        ({"ROMFS_CORPUS": "mistyped"}, "1 failed, 3 skipped"),
    ],
)
def test_what_may_be_skipped(tmp_path, variables, outcome):
    for name, body in TESTS.items():
        (tmp_path / f"test_{name}.py").write_text(f"import pytest\n{body}\n")
    kept = {key: value for key, value in os.environ.items() if key not in ("CI", "ROMFS_CORPUS")}
    alone = {"PYTHONPATH": str(PROJECT), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = ["-m", "pytest", "-q", "-p", "tests.skipping", "--continue-on-collection-errors"]
    result = subprocess.run(
        [sys.executable, *command],
        cwd=tmp_path,
        env=kept | alone | variables,
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.stdout.splitlines()[-1].startswith(f"{outcome} in ")
    assert result.returncode == ("failed" in outcome)
