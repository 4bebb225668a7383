"""Send to synth, with simulated MIDI ports. No real instrument has been tried."""

import json
from itertools import pairwise

import mido
import pytest

from tests.browse.serving import serving
from tests.builders.sysex import JP, JV_80, JV_1080, XV, dt1, jp_patch
from tests.support import COMMAND, IMAGES, eventually

expect = pytest.importorskip("playwright.sync_api").expect

LEAD = "demo-bank/Patches/A11 Anthem Lead"
# `asked` holds each request for MIDI, `sent` each message, and `plug` connects or removes a port.
PORTS = """
window.asked = [];
window.sent = [];
const access = { inputs: new Map(), outputs: new Map() };
window.plug = (name, isIn = true) => {
  const port = access.outputs.get(name) ?? {
    name,
    send(data) {
      if (this.state !== "connected") throw new DOMException("unplugged", "InvalidStateError");
      sent.push({ port: name, data: [...data], at_ms: performance.now() });
    },
  };
  access.outputs.set(name, Object.assign(port, { state: isIn ? "connected" : "disconnected" }));
  access.onstatechange?.();
};
navigator.requestMIDIAccess = async (options) => {
  asked.push(options ?? {});
  if (window.refuses) throw new DOMException("no", "SecurityError");
  return access;
};
"""


def open_with_ports(page, url, *ports):
    page.add_init_script(PORTS + "".join(f"plug({json.dumps(name)});" for name in ports))
    page.goto(url)


def switch(page):
    return page.get_by_label("Send to synth")


def status(page):
    return page.get_by_role("group", name="Synth").get_by_role("status")


def messages(page):
    """Return what was sent, as mido reads it."""
    return [mido.Message.from_bytes(one["data"]) for one in page.evaluate("sent")]


def sysex(page):
    return [bytes(one.bytes()) for one in messages(page) if one.type == "sysex"]


def keys_down(page):
    down = set()
    for one in messages(page):
        if one.type != "sysex":
            (down.add if one.type == "note_on" else down.discard)((one.channel + 1, one.note))
    return down


def forget(page):
    page.evaluate("sent.length = 0")


def test_a_patch_goes_to_the_edit_buffer_and_is_played(page, demo):
    open_with_ports(page, demo.view_url(item=LEAD), "Rack")
    expect(switch(page)).to_be_visible()
    assert [options for options in page.evaluate("asked") if options.get("sysex")] == []
    switch(page).check()
    eventually(lambda: len(keys_down(page)) == 3)
    assert page.evaluate("asked")[-1] == {"sysex": True}
    stored = (IMAGES / "demo-bank.syx").read_bytes()
    patch = stored[10:252] + stored[264:270]
    assert sysex(page) == [dt1(JP, "01 00 40 00", patch[:242]), dt1(JP, "01 00 41 72", patch[242:])]
    assert [one.type for one in messages(page)][:3] == ["sysex", "sysex", "note_on"]
    expect(status(page)).to_have_text("Sent to the edit buffer of your JP-8080 or JP-8000.")
    assert page.evaluate("heard") == []
    eventually(lambda: not keys_down(page))


def test_stepping_sends_each_with_20_ms_after_every_packet(page, demo):
    open_with_ports(page, demo.view_url(at="demo-bank/Patches", item=LEAD), "Rack")
    switch(page).check()
    eventually(lambda: keys_down(page))
    page.keyboard.press("ArrowDown")
    eventually(lambda: b"Glacier Pad" in b"".join(sysex(page)))
    for _ in range(3):
        page.keyboard.press("ArrowDown")
    eventually(lambda: b"Sync Scream" in sysex(page)[-2] and len(keys_down(page)) == 3)
    page.keyboard.press("Escape")
    assert keys_down(page) == set()
    packets = [one for one in page.evaluate("sent") if one["data"][0] == 0xF0]
    for first, second in pairwise(packets):
        # A slow machine only lengthens a gap. A byte takes 0.32 ms on a MIDI cable.
        assert second["at_ms"] - first["at_ms"] >= 0.32 * len(first["data"]) + 19.8


def test_switching_off_lets_go_of_the_keys_and_sends_no_more(page, demo):
    open_with_ports(page, demo.view_url(at="demo-bank/Patches", item=LEAD), "Rack")
    switch(page).check()
    eventually(lambda: len(keys_down(page)) == 3)
    switch(page).uncheck()
    assert keys_down(page) == set()
    forget(page)
    page.keyboard.press("ArrowDown")
    expect(page.locator("#detail h1")).to_have_text("Glacier Pad")
    expect(switch(page)).not_to_be_checked()
    assert messages(page) == []


def test_each_family_remembers_its_port_device_id_and_channel(page, demo):
    open_with_ports(page, demo.view_url(item=LEAD), "Through", "Rack")
    switch(page).check()
    expect(status(page)).to_have_text("Choose the port of your JP-8080 or JP-8000.")
    page.get_by_label("Device ID").select_option("20")
    page.get_by_label("Channel").select_option("5")
    assert messages(page) == []
    page.locator("#synth-port").select_option("Rack")
    eventually(lambda: keys_down(page))
    eventually(lambda: b"Rack" in demo.get("remembered").body)

    page.reload()
    expect(switch(page)).not_to_be_checked()
    switch(page).check()
    eventually(lambda: keys_down(page))
    assert {one["port"] for one in page.evaluate("sent")} == {"Rack"}
    assert {packet[2] for packet in sysex(page)} == {0x13}
    assert {one.channel + 1 for one in messages(page) if one.type != "sysex"} == {5}

    card_patch = demo.rows(at="demo-card", kind="patch")[0]
    page.goto(demo.view_url(item=card_patch["address"]))
    switch(page).check()
    expect(status(page)).to_contain_text("Choose the port of your JV")
    expect(page.get_by_label("Device ID")).to_have_value("17")
    page.locator("#synth-port").select_option("Through")
    eventually(lambda: keys_down(page))
    offered = demo.get("download", at=card_patch["address"], **{"as": "edit-buffer"}).body
    assert b"".join(sysex(page)) == offered
    assert page.evaluate("heard") == []


def test_a_refusal_and_a_missing_port_are_explained(page, demo):
    open_with_ports(page, demo.view_url(item=LEAD))
    page.evaluate("window.refuses = true")
    switch(page).click()
    expect(status(page)).to_contain_text("refused SysEx access")
    expect(switch(page)).not_to_be_checked()
    page.evaluate("window.refuses = false")
    switch(page).check()
    expect(status(page)).to_contain_text("No MIDI output was found")
    page.evaluate("plug('Rack')")
    page.get_by_label("Channel").select_option("2")
    eventually(lambda: keys_down(page))
    page.evaluate("plug('Rack', false)")
    page.get_by_role("button", name="Send", exact=True).click()
    expect(status(page)).to_have_text("“Rack” is not plugged in.")


def test_a_browser_without_web_midi_says_so(page, demo):
    page.add_init_script("delete Navigator.prototype.requestMIDIAccess")
    page.goto(demo.view_url(item=LEAD))
    switch(page).click()
    expect(status(page)).to_contain_text("This browser has no Web MIDI")


def test_a_sample_has_no_such_switch(page, demo):
    page.goto(demo.view_url(item="demo-disk/Samples/0002 PAD Warm C4"))
    expect(page.locator("#detail h1")).to_contain_text("Warm C4")
    expect(switch(page)).to_have_count(0)


def test_nothing_is_sent_if_one_packet_is_for_a_stored_slot(page, demo):
    patch = jp_patch("Stored")
    wrong = dt1(JP, "01 00 40 00", patch[:242]) + dt1(JP, "02 00 01 72", patch[242:])
    page.route("**/api/download?*as=edit-buffer", lambda route: route.fulfill(body=wrong))
    open_with_ports(page, demo.view_url(item=LEAD), "Rack")
    switch(page).check()
    expect(status(page)).to_contain_text("might overwrite a stored sound")
    assert messages(page) == []


def families(page, dumps):
    """Return the family that the page would send each dump to, or None where it refuses."""
    return page.evaluate(
        """async (dumps) => {
          const { editBufferPackets } = await import("./sound/sysex.js");
          return dumps.map((dump) => {
            try { return editBufferPackets(Uint8Array.from(dump)).family.name; }
            catch { return null; }
          });
        }""",
        [list(dump) for dump in dumps],
    )


def test_the_edges_of_the_edit_buffers(page, demo):
    edges = [
        (JP, "01 00 00 00", "01 00 7F 7F"),
        (XV, "10 00 00 00", "1F 7F 7F 7F"),
        (JV_1080, "01 00 00 00", "03 7F 7F 7F"),
        (JV_80, "00 00 10 00", "00 08 7F 7F"),
        (b"\x57", "01 00 00 00", "04 7F 7F 7F"),
    ]
    page.goto(demo.url)
    for model, first, last in edges:
        inside = [dt1(model, first, [0]), dt1(model, last, [0])]
        outside = [dt1(model, first, [0], -1), dt1(model, last, [0, 0]), inside[0][:-1], b""]
        assert None not in families(page, inside)
        assert families(page, outside) == [None] * 4


def test_every_sound_of_the_real_dumps_is_let_through(page, corpus, tmp_path):
    for name in ("jp8080_wc_olo_garb", "jv1080_agsound1", "jv880_rhythm_bad_checksums"):
        (tmp_path / f"{name}.syx").write_bytes((corpus / f"sysex/{name}.syx").read_bytes())
    (tmp_path / "xv.syx").write_bytes((corpus / "sysex/xv3080_pianomonics.syx").read_bytes())
    with serving(COMMAND, tmp_path) as running:
        running.when_read()
        rows = [
            row
            for kind in ("patch", "performance", "rhythm_set")
            for row in running.rows(kind=kind)
        ]
        dumps = [
            running.get("download", at=row["address"], **{"as": "edit-buffer"}).body for row in rows
        ]
        page.goto(running.url)
        found = families(page, dumps)
        assert None not in found
        assert (len(set(found)), found.count("JP-8080 or JP-8000")) == (4, 192)

        (kit,) = running.rows(kind="rhythm_set")
        open_with_ports(page, running.view_url(item=kit["address"]), "Rack")
        switch(page).check()
        eventually(lambda: any(one.type == "note_on" for one in messages(page)))
        first = next(one for one in messages(page) if one.type == "note_on")
        assert (first.channel + 1, first.note) == (10, 36)
