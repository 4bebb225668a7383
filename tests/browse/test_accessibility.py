"""axe finds nothing in any view, in light, dark or narrow."""

import pytest

from tests.browse.serving import serving
from tests.support import COMMAND, IMAGES

expect = pytest.importorskip("playwright.sync_api").expect
Axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe

PLUCK = "disk/Patches/0002 GTR Nylon Pluck"
VIEWS = {
    "the library": {},
    "a patch": {"item": "card/Patches/JV-1080/002 Two Plucks"},
    "a kit, with mute keys": {"item": "disk/Patches/0004 DRM Studio Kit"},
    "a damaged patch": {"item": "cut/Patches/0002 GTR Nylon Pluck"},
    "a sample": {"item": "disk/Samples/0002 PAD Warm C4"},
    "a JP patch": {"item": "bank/Patches/A11 Anthem Lead"},
    "a song": {"item": "song/Subtunes/01"},
    "the stars": {"starred": "1"},
    "nothing found": {"q": "zzz", "at": "disk", "item": "none"},
}
LOOKS = [("dark", 1280), ("light", 1280), ("light", 380)]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    for image in IMAGES.glob("demo-*"):
        (folder / image.name.removeprefix("demo-")).write_bytes(image.read_bytes())
    (folder / "cut.img").write_bytes((folder / "disk.img").read_bytes()[:3_000_000])
    with serving(COMMAND, folder) as server:
        yield server.when_read()


@pytest.mark.parametrize("view", VIEWS)
def test_axe_finds_nothing(page, server, view):
    server.star(PLUCK, "gone/Samples/0001 Gone")
    page.goto(server.view_url(**VIEWS[view]))
    expect(page.locator("#detail :is(h1, .failed)")).to_be_visible()
    expect(page.locator(".row .name, #no-results .empty").first).to_be_visible()
    for scheme, width in LOOKS:
        page.emulate_media(color_scheme=scheme)
        page.set_viewport_size({"width": width, "height": 760})
        results = Axe().run(page)
        assert not results.violations_count, f"{scheme}, {width}: {results.generate_report()}"
        assert page.evaluate("document.documentElement.scrollWidth") == width
