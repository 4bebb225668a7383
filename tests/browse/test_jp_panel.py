"""A JP patch, drawn as its front panel reads."""

import pytest

from tests.browse.serving import serving
from tests.builders.sysex import JP, dt1, jp_patch, jp_performance, jp_user_patch
from tests.support import COMMAND

expect = pytest.importorskip("playwright.sync_api").expect

PLUCK = "demo-bank/Patches/A13 Sunrise Pluck"
SECTIONS = [
    *("OSC 1", "OSC 2", "OSC common", "Pitch envelope", "Filter", "Amp", "LFO 1", "LFO 2"),
    *("Playing", "Tone control", "Multi-effects", "Delay"),
]


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    """A server of patches that are cut short, out of range, or from a JP-8000."""
    folder = tmp_path_factory.mktemp("odd")
    wild = jp_patch("<b>Wild", osc1=99, osc2_range=50, sync=7, ribbon_cutoff=(1, 40))
    old = jp_patch("Old", 239)
    messages = [*jp_user_patch(0, wild), dt1(JP, "02 00 02 00", jp_patch("Short", 49))]
    messages += jp_performance("03 00 00 00", "Solo", old, old, key_mode=0)
    (folder / "odd.syx").write_bytes(b"".join(messages))
    with serving(COMMAND, folder) as server:
        yield server.when_read()


def section(page, title):
    return page.locator(".jp").get_by_role("group", name=title, exact=True)


def knobs(page, title):
    expect(section(page, title)).to_be_visible()
    texts = section(page, title).locator(".knob").all_inner_texts()
    return dict(reversed(text.split("\n")) for text in texts)


def curve(page, name):
    """Return the time of an envelope's peak and its level while held, as shares of the drawing."""
    return page.get_by_role("figure", name=f"{name} envelope").evaluate(
        """(figure) => {
          const line = figure.querySelector(".line");
          const points = Array.from({ length: 1001 }, (_, step) =>
            line.getPointAtLength((step / 1000) * line.getTotalLength()));
          const peak = points.reduce((best, one) => (one.y < best.y - 0.05 ? one : best));
          const held = points.find(({ x }) => x > 104);
          return [peak.x / 160, (points[0].y - held.y) / (points[0].y - peak.y)];
        }"""
    )


def test_a_patch_reads_from_the_oscillators_to_the_effects(page, demo):
    page.goto(demo.view_url(item=PLUCK))
    expect(page.locator(".jp h3")).to_have_text(SECTIONS)
    expect(section(page, "OSC 1")).to_contain_text("SUPER SAW")
    assert knobs(page, "OSC 1") == {"Detune": "64", "Mix": "80"}
    assert knobs(page, "Filter") == {
        "Cutoff": "30",
        "Resonance": "0",
        "Key follow": "0",
        "LFO 1": "0",
        "Envelope": "+46",
    }
    assert knobs(page, "Delay") == {"Time": "78", "Feedback": "60", "Level": "55"}
    expect(page.get_by_role("img", name="Sync OFF")).to_be_visible()
    assert page.locator(".jp dt").all_inner_texts()[-2:] == ["Address", "Fingerprint"]


def test_the_envelopes_are_curves(page, demo):
    page.goto(demo.view_url(item=PLUCK))
    assert curve(page, "Amp") == pytest.approx([0.01, 0], abs=0.02)
    page.goto(demo.view_url(item="demo-bank/Patches/A12 Glacier Pad"))
    assert curve(page, "Amp") == pytest.approx([0.18, 1], abs=0.02)
    assert curve(page, "Filter") == pytest.approx([0.21, 70 / 127], abs=0.02)


def test_every_parameter_is_somewhere_but_for_depths_of_zero(page, demo):
    item = "demo-bank/Patches/A12 Glacier Pad"
    page.goto(demo.view_url(item=item))
    for heading in ("Ribbon depths", "Other settings"):
        page.get_by_text(heading).click()
    expect(page.locator(".jp")).to_contain_text("Cutoff frequency41")
    expect(page.locator(".jp")).to_contain_text("Patch gain")
    shown = page.locator(".jp").locator(".knob, .choice, .lamp, figcaption span, dt").count()
    values = demo.ask("view", at=item)["parameters"]
    unused = [
        key for key in values if key.startswith(("control_", "velocity_")) and not values[key]
    ]
    assert shown == len(values) - len(unused)


def test_a_performance_shows_both_parts(page, demo):
    page.goto(demo.view_url(item="demo-bank/Performances/11 Main Stage"))
    expect(section(page, "Performance")).to_contain_text("SPLITSplit at C4Tempo 138")
    parts = page.locator(".jp .part > summary")
    expect(parts).to_have_text(["Upper: Anthem Lead", "Lower: Rubber Bass"])
    expect(section(page, "Filter")).to_have_count(2)


def test_odd_patches_show_what_they_have(page, odd):
    addresses = {row["name"]: row["address"] for row in odd.rows()}
    page.goto(odd.view_url(item=addresses["<b>Wild"]))
    assert knobs(page, "OSC 1") == {"Control 1": "0", "Control 2": "0"}
    assert knobs(page, "OSC 2")["Range"] == "+WIDE"
    expect(section(page, "OSC 2")).to_contain_text("Sync 7")
    page.goto(odd.view_url(item=addresses["Short"]))
    expect(page.locator(".jp h3")).to_have_text([*SECTIONS[:5], "LFO 1", "LFO 2"])
    page.goto(odd.view_url(item=addresses["Solo"]))
    expect(page.locator(".jp .part:not([open]) > summary")).to_contain_text("Lower: Oldnot played")


def test_it_fits_a_narrow_window(page, demo):
    page.set_viewport_size({"width": 340, "height": 700})
    page.goto(demo.view_url(item=PLUCK))
    expect(section(page, "Delay")).to_be_attached()
    assert page.locator("#detail").evaluate("pane => pane.scrollWidth - pane.clientWidth") == 0
