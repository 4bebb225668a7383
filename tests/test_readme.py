"""The README's examples are run as they stand, and the docs' links are followed."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.builders.demos import BUILDERS
from tests.support import IMAGES, PROJECT, names, run

README = (PROJECT / "README.md").read_text()


def blocks(language, text):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(IMAGES, tmp_path / "images")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{os.path.dirname(sys.executable)}:{os.environ['PATH']}")
    monkeypatch.setenv("LC_ALL", "C")
    monkeypatch.setenv("COLUMNS", "100")
    yield tmp_path
    for name in os.listdir(tmp_path):
        run("unmount", "--lazy", tmp_path / name)


def test_the_transcripts(fuse, checkout):
    steps = [
        step for block in blocks("console", README) for step in re.split(r"(?m)^\$ ", block)[1:]
    ]
    assert len(steps) > 5
    for step in steps:
        command, _, shown = step.partition("\n")
        result = subprocess.run(command, shell=True, capture_output=True, text=True, check=False)
        assert (result.returncode, result.stdout, result.stderr) == (0, shown, ""), command


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_examples(checkout, capsys, page):
    text = (PROJECT / page).read_text()
    (program,), (shown,) = blocks("python", text), blocks("text", text)
    exec(program, {})
    assert capsys.readouterr().out == shown


def test_the_demo_script(fuse, tmp_path):
    point = tmp_path / "demo here"
    try:
        for _ in range(2):
            shown = subprocess.check_output(
                [PROJECT / "scripts/demo", point], text=True, timeout=900
            )
            assert f"{point}/demo-disk" in shown
            assert (point / "demo-card/Samples").is_dir()
    finally:
        run("unmount", point)


def test_the_demo_images_are_what_the_builders_make():
    assert sorted(names(IMAGES)) == sorted(BUILDERS)
    assert [name for name in BUILDERS if (IMAGES / name).read_bytes() != BUILDERS[name]()] == []


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    pages = list((PROJECT / "docs").rglob("*.md"))
    for page in [PROJECT / "README.md", *pages]:
        for target in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page, target)
    assert [page for page in pages if f"({page.relative_to(PROJECT)})" not in README] == []
