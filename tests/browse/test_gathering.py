"""Finding, starring and taking away sounds in the page, while the library changes."""

import zipfile
from urllib.request import urlopen

import pytest

from romfs.settings import Settings, default_path
from tests.browse.serving import heard, names, press, saved_by, serving, title
from tests.builders import demo_disk
from tests.support import COMMAND, IMAGES, eventually

expect = pytest.importorskip("playwright.sync_api").expect

DISK = (IMAGES / "demo-disk.img").read_bytes()
PLUCK, KICK = "Patches/0002 GTR Nylon Pluck", "Samples/0010 KIK Round Kick"
DRAG = """element => {
  const dataTransfer = new DataTransfer();
  element.dispatchEvent(new DragEvent("dragstart", { dataTransfer }));
  return element.draggable && dataTransfer.getData("DownloadURL");
}"""


def row(page, name):
    return page.locator(".row", has_text=name)


def test_a_row_tells_similar_sounds_apart(page, demo):
    page.goto(demo.view_url(q="nylon", kind="patch"))
    patch = row(page, "Nylon Pluck")
    expect(patch.locator(".size")).to_have_text("4 zones")
    expect(patch.locator(".tag")).to_have_text("Guitar")
    expect(patch.locator(".where")).to_contain_text("Demo Sounds")
    page.goto(demo.view_url(q="round kick", kind="sample"))
    kick = next(sample for sample in demo_disk.design().samples if "Kick" in sample.name)
    length = f"{round(len(kick.audio) / 44.1)} ms"
    expect(row(page, "Round Kick").locator(".size")).to_have_text(length)


def test_copies_are_one_row_with_one_star(page, saved):
    saved(DISK, "in/Strings.img")
    with serving(COMMAND, saved(DISK, "in/Backup.img").parent) as server:
        server.star(f"Strings/{PLUCK}")
        page.goto(server.view_url(q="nylon", kind="patch"))
        expect(page.locator(".row .copies")).to_have_text(["+1 copy"])
        expect(page.locator(".row.starred")).to_have_count(1)
        names(page).click()
        copies = page.locator("#detail section", has_text="1 copy elsewhere")
        expect(copies).to_contain_text(server.ask("status")["compared"])
        copies.get_by_role("link").click()
        expect(page.locator(".path-line .path")).to_have_text(f"Strings/{PLUCK}")
        page.click("#star")
        eventually(lambda: server.ask("remembered")["stars"] == [])


def test_stars_are_set_by_click_and_key_and_download_as_one_zip(page, demo):
    page.goto(demo.view_url(at="demo-disk", kind="patch"))
    row(page, "Glass Bells").locator(".star-mark").click()
    expect(title(page)).to_have_text("demo-disk")
    page.fill("#search", "nylon")
    expect(names(page)).to_have_text(["Nylon Pluck"])
    press(page, "ArrowDown", "Shift+Enter")
    expect(page.locator("#star")).to_have_attribute("aria-pressed", "true")
    page.locator(".uses a.kind-sample").first.click()
    expect(title(page)).to_have_text("Pluck C3 p")
    press(page, "*")
    page.get_by_role("button", name="Starred").click()
    expect(page.locator("#summary")).to_have_text("3 items starred")
    page.get_by_label("DAW", exact=True).select_option(label="LMMS")
    download = saved_by(page, page.get_by_label("Download all for LMMS").click)
    assert download.suggested_filename == "Starred.zip"
    assert [name[5:] for name in zipfile.ZipFile(download.path()).namelist()] == [
        "BEL Glass Bells.sf2",
        "GTR Nylon Pluck.sf2",
        "GTR Pluck C3 p.wav",
    ]
    page.get_by_role("button", name="Remove all stars").click()
    expect(page.locator("#no-results")).to_contain_text("No stars yet")
    page.get_by_role("button", name="Put the stars back").click()
    expect(page.locator(".row.starred")).to_have_count(3)


def test_a_star_whose_sound_is_gone_is_shown_and_can_be_removed(page, demo):
    demo.star("gone/Samples/0001 Gone", f"demo-disk/{KICK}")
    page.goto(demo.view_url(starred=1))
    expect(page.locator("#detail .plain li")).to_have_text(["gone/Samples/0001 Gone"])
    page.get_by_role("button", name="Remove these stars").click()
    eventually(lambda: demo.ask("remembered")["stars"] == [f"demo-disk/{KICK}"])


def test_settings_and_stars_survive_a_restart(page):
    source = str(IMAGES / "demo-disk.img")
    with serving(COMMAND, source) as server:
        page.goto(server.view_url(item=PLUCK))
        page.get_by_label("DAW", exact=True).select_option(label="Reaper")
        page.get_by_label("Auto-play").uncheck()
        page.get_by_label("Volume", exact=True).fill("0.3")
        page.click("#star")
        eventually(lambda: Settings().stars(source))
    with serving(COMMAND) as server:
        page.goto(server.view_url(item=PLUCK))
        expect(page.get_by_label("Download for Reaper")).to_be_visible()
        expect(page.get_by_label("Auto-play")).not_to_be_checked()
        expect(page.get_by_label("Volume", exact=True)).to_have_value("0.3")
        expect(page.locator("#star")).to_have_attribute("aria-pressed", "true")


def test_the_page_says_when_nothing_can_be_remembered(page):
    default_path().parent.mkdir(parents=True, exist_ok=True)
    default_path().write_text('{"version": 99}')
    with serving(COMMAND, IMAGES / "demo-disk.img") as server:
        page.goto(server.url)
        expect(page.locator("#alert")).to_contain_text("written by a newer romfs")


def test_it_says_which_downloads_were_never_tried(page, demo):
    page.goto(demo.view_url(item=f"demo-disk/{PLUCK}"))
    page.get_by_label("DAW", exact=True).select_option(label="Cubase")
    expect(page.locator(".untried")).to_contain_text("never been tried in Cubase")
    page.get_by_label("DAW", exact=True).select_option(label="FluidSynth")
    expect(page.locator(".untried")).to_have_count(0)
    eventually(lambda: Settings().page() == {"daw": "FluidSynth"})


@pytest.mark.parametrize(
    ("item", "suffix", "magic"), [(PLUCK, ".sf2", b"sfbk"), (KICK, ".wav", b"WAVE")]
)
def test_a_row_or_a_button_is_dragged_as_a_file(page, demo, item, suffix, magic):
    page.goto(demo.view_url(at="demo-disk", item=f"demo-disk/{item}"))
    chosen = page.locator(".row[aria-selected=true]")
    expect(chosen.locator(".size")).not_to_be_empty()
    for element in (chosen, page.locator(f'.offers > a[download$="{suffix}"]')):
        _, name, url = element.evaluate(DRAG).split(":", 2)
        assert name == item.partition("/")[2] + suffix
        assert url.startswith(demo.url)
        with urlopen(url) as response:
            assert response.read()[8:12] == magic


def test_the_path_in_a_mount_can_be_copied(page, saved, mount):
    folder = saved(DISK, "in/disk.img").parent
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    with serving(COMMAND, folder) as server:
        assert server.ask("mounted", at=f"disk/{KICK}.wav") == {"path": None}
        point = mount(folder)
        page.goto(server.view_url(item=f"disk/{KICK}"))
        page.get_by_role("button", name="Copy path").click()
        expect(page.get_by_role("button", name="Copied")).to_be_visible()
        assert page.evaluate("navigator.clipboard.readText()") == f"{point}/disk/{KICK}.wav"
        for path in ("..", "disk/../..", "disk/nothing"):
            assert server.get("mounted", at=path).status == 404


def test_a_mount_of_the_folder_above_is_found_too(saved, mount):
    folder = saved(DISK, "in/Strings/disk.img").parent
    point = mount(folder.parent)
    with serving(COMMAND, folder) as server:
        path = server.ask("mounted", at=f"disk/{PLUCK}")["path"]
    assert path == f"{point}/Strings/disk/{PLUCK}"


def test_a_folder_of_a_mount_opens_its_library_there(page, saved, mount):
    saved(DISK, "in/a.img")
    folder = saved(DISK, "in/b.img").parent
    with serving(COMMAND, mount(folder) / "b/Patches") as server:
        page.goto(server.url)
        expect(page.locator("#summary")).to_have_text("4 items in b / Patches")
        row(page, "Nylon Pluck").locator(".star-mark").click()
        eventually(lambda: Settings().stars(str(folder)) == [f"b/{PLUCK}"])
    assert Settings().last_library().source == str(folder)


def test_damage_is_marked_on_the_disc_the_row_and_the_keys(page, saved):
    saved(DISK, "in/good.img")
    with serving(COMMAND, saved(DISK[:3_000_000], "in/cut.img").parent) as server:
        page.goto(server.view_url(at="cut", kind="patch"))
        marked = page.get_by_role("treeitem").filter(has=page.get_by_label("has warnings"))
        expect(marked.locator(".name")).to_have_text(["cut"])
        expect(page.locator("#detail .damaged")).to_be_visible()
        expect(row(page, "Nylon Pluck").locator(".damaged")).to_be_visible()
        expect(row(page, "Warm Pad").locator(".damaged")).to_have_count(0)
        row(page, "Nylon Pluck").click()
        expect(page.locator(".zone.is-lost").first).to_contain_text("(lost)")
        expect(page.locator("#detail .damaged")).to_be_visible()
        expect(page.locator("li.warning.damage").first).to_contain_text("keys")


def test_a_patch_says_how_many_tones_it_loses_once_waves_arrive(page, corpus, saved):
    dump = corpus / "sysex/xv3080_pianomonics.syx"
    with serving(COMMAND, saved(dump.read_bytes(), "in/xv.syx").parent) as server:
        page.goto(server.view_url(item=server.when_read().rows(kind="patch")[0]["address"]))
        expect(page.locator(".silent")).to_contain_text("Nothing to play")
        for rom in corpus.glob("wave-roms/synthetic-jv1080_*"):
            saved(rom.read_bytes(), f"in/{rom.name}")
        expect(page.locator(".lost-tones summary")).to_have_text("Loses 2 of 2 tones")
        expect(page.locator(".lost-tones li").first).to_contain_text("the XV's own ROM")


def test_a_preview_plays_and_says_that_it_is_a_sketch_but_is_no_instrument(page, demo):
    page.goto(demo.view_url(q="anthem lead", kind="patch"))
    (note,) = heard(page, 1, lambda: press(page, "Enter"))
    assert note["speed"] == 1 and note["frames"] > 2 * note["rate_hz"]
    expect(page.locator(".preview-notes")).to_contain_text("sketch")
    expect(page.locator(".keymap")).to_have_count(0)
    press(page, "Escape", "a")
    assert page.evaluate("heard.length") == 1
    download = saved_by(page, page.get_by_role("link", name="Preview WAV").click)
    assert download.suggested_filename == "A11 Anthem Lead (preview).wav"


def test_the_page_follows_the_library(page, saved):
    folder = saved((IMAGES / "demo-bank.syx").read_bytes(), "in/bank.syx").parent
    disk = demo_disk.design()
    kick = next(sample for sample in disk.samples if "Kick" in sample.name)
    with serving(COMMAND, folder) as server:
        page.goto(server.view_url(q="round kick", kind="sample"))
        expect(page.locator("#no-results")).to_contain_text("Nothing matches")
        saved(DISK, "in/new.img")
        expect(page.get_by_role("treeitem", name="new")).to_be_visible()
        assert heard(page, 1, names(page).click)[0]["frames"] == len(kick.audio)

        disk.samples[disk.samples.index(kick)] = type(kick)(kick.name, kick.audio[:4410])
        saved(disk.image(), "next").replace(folder / "new.img")
        expect(page.locator(".facts")).to_contain_text("100 ms")
        assert heard(page, 1, page.locator("#play").click)[0]["frames"] == 4410

        (folder / "new.img").unlink()
        expect(page.locator("#detail")).to_contain_text("the library has no such item")
        expect(page.get_by_role("treeitem", name="new")).to_have_count(0)
        saved(DISK, "in/new.img")
        expect(title(page)).to_have_text("Round Kick")


def test_another_images_change_leaves_what_is_shown_alone(page, saved):
    with serving(COMMAND, saved(DISK, "in/a.img").parent) as server:
        page.goto(server.when_read().view_url(item=f"a/{PLUCK}"))
        keys = page.wait_for_selector(".keymap")
        saved(DISK, "in/b.img")
        expect(page.locator("#detail")).to_contain_text("1 copy elsewhere")
        assert keys.evaluate("keys => keys.isConnected")


def test_a_page_that_nobody_uses_does_not_make_romfs_look_at_the_disk(page, demo):
    def next_poll_looks():
        with page.expect_request("**/api/status*") as polling:
            pass
        return polling.value.url.endswith("look=1")

    page.clock.install()
    page.goto(demo.url)
    assert next_poll_looks()
    page.clock.fast_forward(61_000)
    eventually(lambda: not next_poll_looks())
    with page.expect_request("**/api/status?look=1"):
        page.mouse.move(5, 5)
