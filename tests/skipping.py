"""The rule on skipping, as a pytest plugin.

On a user's machine, a test that lacks a program or the corpus is skipped, with its reason. In CI on
Linux every program is installed, so any skip there is a failure. The one exception is for the
corpus, which is not distributed: its tests may skip when ROMFS_CORPUS is not set.
"""

import os
import sys
from pathlib import Path

import pytest

NO_CORPUS = "ROMFS_CORPUS does not name a folder of outside test images"


def corpus_folder():
    """Return the corpus, or skip the test if there is none. A wrong path is a failure."""
    named = os.environ.get("ROMFS_CORPUS")
    if not named:
        pytest.skip(NO_CORPUS)
    if not os.path.isdir(named):
        pytest.fail(f"ROMFS_CORPUS is {named}, which is not a folder", pytrace=False)
    return Path(named).resolve()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _judged((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _judged((yield))


def _judged(report):
    is_strict = os.environ.get("CI") and sys.platform == "linux"
    if is_strict and report.skipped and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2].removeprefix("Skipped: ")
        if reason != NO_CORPUS:
            report.outcome = "failed"
            report.longrepr = f"nothing may be skipped in CI: {reason}"
    return report
