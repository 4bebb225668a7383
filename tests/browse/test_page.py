"""The page in headless Chromium, used as a person would."""

import re
import zipfile

import pytest

from tests.browse import awkward
from tests.browse.serving import heard, names, press, saved_by, serving, title, with_hitches
from tests.builders import demo_disk, s7xx
from tests.support import COMMAND, IMAGES, eventually, read_wav

expect = pytest.importorskip("playwright.sync_api").expect

PLUCK = "demo-disk/Patches/0002 GTR Nylon Pluck"
PAD = "demo-disk/Samples/0002 PAD Warm C4"
# A MIDI keyboard, which `send` plays.
KEYBOARD = """
const input = { name: "Test keys", state: "connected" };
navigator.requestMIDIAccess = async () => ({ inputs: new Map([["1", input]]) });
window.send = (...bytes) => input.onmidimessage({ data: Uint8Array.from(bytes) });
"""


def tab_to(page, selector, key="Tab"):
    for _ in range(40):
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
        press(page, key)
    pytest.fail(f"{key} never reaches {selector}")


def test_search_as_you_type_with_filters(page, demo):
    page.goto(demo.url)
    page.keyboard.type("pluck c")
    expect(page.locator("#summary")).to_have_text(f"{len(demo.rows(q='pluck c'))} results")
    page.get_by_label("Family").select_option("Guitar")
    page.get_by_role("button", name="Samples").click()
    expect(names(page)).to_have_text(["Pluck C3 p", "Pluck C3 f", "Pluck C5 p", "Pluck C5 f"])
    page.get_by_label("Other kinds").select_option("partial")
    expect(names(page)).to_have_text(["Pluck C3", "Pluck C5"])
    page.fill("#search", "glass bell")
    expect(page.locator("#no-results")).to_contain_text("Nothing matches “glass bell”")
    page.get_by_role("button", name="Search everything").click()
    expect(names(page).filter(has_text="Glass Bells").first).to_be_visible()


def test_arrows_step_through_samples_and_play_each_as_it_is(page, demo):
    page.goto(demo.view_url(at="demo-disk/Samples", q="hat"))
    closed, opened = (s for s in demo_disk.design().samples if "Hat" in s.name)
    for key, sample in (("ArrowDown", closed), ("ArrowDown", opened), ("ArrowUp", closed)):
        (note,) = heard(page, 1, lambda key=key: press(page, key))
        assert (note["frames"], note["rate_hz"], note["speed"]) == (len(sample.audio), 44100, 1)
        expect(title(page)).to_have_text(sample.name[4:])
    page.get_by_label("Auto-play").uncheck()
    page.evaluate("heard.length = 0")
    press(page, "ArrowDown")
    expect(page.locator(".waveform .loading")).to_have_count(0)
    expect(title(page)).to_have_text("Open Hat")
    assert page.evaluate("heard") == []


def test_a_late_first_status_does_not_silence_what_was_chosen(page, demo):
    held = []
    page.route("**/api/status*", lambda route: held.append(route), times=1)
    page.goto(demo.view_url(q="warm pad"))
    heard(page, 1, lambda: press(page, "ArrowDown"))
    held[0].continue_()
    eventually(lambda: page.evaluate("heard.length") == 4)


def test_an_instrument_plays_a_phrase_in_its_range(page, demo):
    page.goto(demo.view_url(q="nylon"))
    speeds = sorted(note["speed"] for note in heard(page, 4, lambda: press(page, "ArrowDown")))
    assert speeds == pytest.approx([2 ** (step / 12) for step in (-12, -8, -5, 0)])
    page.fill("#search", "studio kit")
    hits = heard(page, 5, lambda: press(page, "ArrowDown"))
    assert len({note["frames"] for note in hits}) == 5


def test_mouse_keys_and_midi_play_the_zone_that_lights_up(page, demo):
    page.add_init_script(KEYBOARD)
    page.goto(demo.view_url(item=PLUCK))
    expect(page.locator(".zone")).to_have_count(4)
    lit, key = page.locator(".zone.down"), page.locator('[data-key="48"]')

    key.hover(position={"x": 3, "y": 60})
    assert heard(page, 1, page.mouse.down)[0]["speed"] == 1
    expect(lit).to_have_text("Pluck C3 f")
    page.mouse.up()
    expect(lit).to_have_count(0)

    press(page, "x", "c")
    assert heard(page, 1, lambda: page.keyboard.down("s"))[0]["speed"] == pytest.approx(
        2 ** (1 / 6)
    )
    expect(lit).to_have_text("Pluck C5 p")
    page.keyboard.up("s")

    page.click("#midi")
    expect(page.locator("#midi")).to_have_text("MIDI: Test keys")
    assert heard(page, 1, lambda: page.evaluate("send(0x93, 36, 20)"))[0]["speed"] == 0.5
    page.evaluate("send(0xb3, 64, 127); send(0x93, 36, 0)")
    expect(lit).to_have_text("Pluck C3 p")
    page.evaluate("send(0xb3, 64, 0)")
    expect(lit).to_have_count(0)


def test_a_sample_shows_its_waveform_loop_root_and_path(page, demo):
    page.goto(demo.view_url(item=PAD))
    sample = demo_disk.design().samples[1]
    expect(page.locator(".facts")).to_contain_text(f"Forward, {sample.loop[0]:,}")
    expect(page.locator(".key.root")).to_have_attribute("data-key", "60")
    expect(page.locator(".path")).to_have_text(f"{PAD}.wav")
    whole, loop = (page.locator(name).bounding_box() for name in (".waveform", ".waveform .loop"))
    share = (loop["x"] - whole["x"]) / whole["width"]
    assert share == pytest.approx(sample.loop[0] / len(sample.audio), abs=0.005)
    inked = """canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
        .data.filter((byte, at) => at % 4 === 3 && byte).length / canvas.width / canvas.height"""
    eventually(lambda: 0.2 < page.locator("canvas").evaluate(inked) < 0.8)


def test_items_without_samples_show_what_they_have(page, demo):
    page.goto(demo.view_url(item="demo-bank/Patches/A11 Anthem Lead"))
    expect(page.locator("#detail")).to_contain_text("SUPER SAW")
    download = saved_by(page, page.locator(".button.primary").click)
    assert download.suggested_filename == "A11 Anthem Lead (edit buffer).syx"
    page.goto(demo.view_url(item="demo-song/Subtunes/01"))
    expect(page.locator(".tracker")).to_be_visible()


def test_download_for_a_daw_which_is_remembered(page, demo):
    page.goto(demo.view_url(item=PLUCK))
    page.get_by_label("DAW", exact=True).select_option(label="Reaper")
    download = saved_by(page, page.get_by_label("Download for Reaper").click)
    stem = PLUCK.rpartition("/")[2]
    assert download.suggested_filename == f"{stem}.zip"
    assert f"{stem}/{stem}.sfz" in zipfile.ZipFile(download.path()).namelist()
    page.get_by_label("DAW", exact=True).select_option(label="LMMS")
    page.reload()
    download = saved_by(page, page.get_by_label("Download for LMMS").click)
    assert download.suggested_filename == f"{stem}.sf2"
    assert download.path().read_bytes()[8:12] == b"sfbk"


def test_every_view_has_an_address_and_back_works(page, demo):
    page.goto(demo.url)
    page.get_by_role("treeitem", name="demo-disk").click()
    page.locator("#search").press_sequentially("nylon")
    expect(names(page)).to_have_text(["Nylon Pluck"])
    names(page).click()
    page.locator(".uses a").first.click()
    expect(title(page)).to_have_text("Pluck C3 p")
    page.reload()
    expect(title(page)).to_have_text("Pluck C3 p")
    expect(page.locator("#search")).to_have_value("nylon")
    page.go_back()
    expect(title(page)).to_have_text("Nylon Pluck")
    expect(page.get_by_role("option", name="Nylon")).to_have_attribute("aria-selected", "true")
    page.go_back()
    expect(title(page)).to_have_text("demo-disk")
    page.go_back()
    expect(page.locator("#search")).to_have_value("")
    expect(page.locator("#summary")).to_have_text("33 items in demo-disk")
    page.go_back()
    expect(title(page)).to_have_text("images")
    page.go_forward()
    expect(title(page)).to_have_text("demo-disk")


@pytest.mark.parametrize("width", [1280, 380])
def test_by_keyboard_alone(page, demo, width):
    page.set_viewport_size({"width": width, "height": 760})
    page.goto(demo.url)
    expect(names(page).first).to_be_visible()
    if width < 1000:
        tab_to(page, "#drawer", "Shift+Tab")
        press(page, "Enter")
    tab_to(page, "[role=treeitem]")
    press(page, "ArrowDown", "ArrowDown", "ArrowDown", "Enter")
    expect(title(page)).to_have_text("demo-disk")
    press(page, "/")
    page.keyboard.type("warm c4")
    heard(page, 1, lambda: press(page, "Enter"))
    expect(page.locator(".path")).to_have_text(f"{PAD}.wav")
    press(page, "Escape")
    expect(page.locator("#play")).to_have_attribute("aria-label", "Play")
    heard(page, 1, lambda: press(page, "Space"))
    tab_to(page, ".button.primary")
    assert read_wav(saved_by(page, lambda: press(page, "Enter")).path()).unity_note == 60
    assert page.evaluate("document.documentElement.scrollWidth") == width


def test_light_and_dark(page, demo):
    page.goto(demo.url)
    look = "(s => [s.color, s.backgroundColor])(getComputedStyle(document.body))"
    for scheme, sign in (("dark", 1), ("light", -1)):
        page.emulate_media(color_scheme=scheme)
        text, ground = (int(re.findall(r"\d+", colour)[1]) for colour in page.evaluate(look))
        assert sign * (text - ground) > 180


def test_awkward_names_stay_text(page, tmp_path):
    with serving(COMMAND, awkward.write(tmp_path)) as server:
        page.goto(server.when_read().url)
        expect(page.locator("#detail li.warning").first).to_contain_text("<i>.img")
        page.get_by_role("treeitem", name="Café 100% #1 &").click()
        page.get_by_role("button", name="Patches").click()
        expect(names(page)).to_have_count(len(awkward.NAMES))
        expect(names(page).first).to_have_text("<img src=x>")
        for slot, row in enumerate(server.rows(kind="patch")):
            assert heard(page, 1, names(page).nth(slot).click)[0]["frames"] == 2000 + slot
            page.reload()
            expect(title(page)).to_have_text(names(page).nth(slot).inner_text())
            expect(page.locator(".path")).to_have_text(row["address"])
            expect(page.locator("main, nav").locator("img, script, b")).to_have_count(0)
        page.fill("#search", "#1 &q=?+")
        expect(names(page)).to_have_text(["50% #1 &q=?+"])
        names(page).click()
        expect(title(page)).to_have_text("50% #1 &q=?+")
        download = saved_by(page, page.get_by_role("link", name="JSON").click)
        assert download.suggested_filename == "0005 50% #1 &q__+.json"


def test_the_policy_stops_markup_and_inline_scripts(browser, demo):
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(demo.url)
        attempts = [
            "document.body.innerHTML = '<b>'",
            "document.createElement('script').text = '1'",
        ]
        for attempt in attempts:
            assert "Trusted" in page.evaluate(f"try {{ {attempt} }} catch (e) {{ e.message }}")
        page.goto(f"http://127.0.0.1:{demo.port}/")
        expect(page.locator("body")).to_contain_text("Open the address that `romfs browse` printed")


def test_another_page_can_neither_read_nor_frame_it(browser, demo):
    with serving(COMMAND, IMAGES / "demo-bank.syx") as other, browser.new_context() as context:
        page = context.new_page()
        page.route(other.url, lambda route: route.fulfill(content_type="text/html", body="<p>"))
        page.goto(other.url)
        fetching = "url => fetch(url).then(() => 'read', () => 'refused')"
        assert page.evaluate(fetching, f"{other.url}api/status") == "read"
        assert page.evaluate(fetching, f"{demo.url}api/status") == "refused"
        page.set_content(f'<iframe src="{demo.url}"></iframe>')
        assert page.frames[1].locator("#search").count() == 0


def test_a_long_list_holds_only_the_rows_in_sight(page, saved):
    samples = [s7xx.Sample(f"Tone {number}", [0, 0]) for number in range(2)]
    partials = [s7xx.Partial(f"Part {number}", []) for number in range(4000)]
    first = saved(s7xx.Disk(samples, partials).image(), "in/00.img")
    for number in range(1, 12):
        first.with_stem(f"{number:02}").hardlink_to(first)
    with serving(COMMAND, first.parent) as server:
        page.goto(server.view_url(kind="partial"))
        expect(page.locator("#summary")).to_have_text("48,000 items")
        page.locator("#results").evaluate("list => list.scrollTop = list.scrollHeight / 2")
        expect(page.locator("#row-24001 .name")).to_have_text("Part 1")
        page.focus("#results")
        press(page, "End")
        expect(page.locator(".path")).to_have_text("11/Partials/4000 Part 3999.json")
        page.reload()
        expect(page.locator("#row-47999")).to_be_in_viewport()
        assert page.locator(".row").count() < 50


def test_waiting_and_failed_states_say_what_is_happening(page, saved, tmp_path):
    disk = (IMAGES / "demo-disk.img").read_bytes()
    for name, data in (("away", disk), ("good", disk), ("slow", disk), ("stub", disk[:4000])):
        folder = saved(data, f"in/{name}.img").parent
    hitches = [tmp_path / "slow.slow", tmp_path / "away.away"]
    for hitch in hitches:
        hitch.touch()
    with serving(with_hitches(tmp_path), folder) as server:
        page.goto(server.view_url(q="nylon"))
        expect(page.locator("#summary")).to_have_text("1 result so far")
        expect(page.locator("#progress")).to_contain_text("3 of 4 images read")
        for name, text in (("slow", "Reading “slow”"), ("stub", "cut short"), ("away", "is away")):
            page.get_by_role("treeitem", name=name).click()
            expect(page.locator("#no-results")).to_contain_text(text)
            expect(page.locator("#detail")).to_contain_text(text)
        page.get_by_role("treeitem", name="Everything").click()
        heard(page, 1, names(page).click)
        for hitch in hitches:
            hitch.unlink()
        expect(page.locator("#summary")).to_have_text("1 result")
        expect(page.locator(".row[aria-selected=true]")).to_contain_text("+2 copies")
        expect(page.locator(".path-line .path")).to_contain_text("good/")
    expect(page.locator("#alert")).to_contain_text("romfs is not answering")
