"""The page's song player and tracker view."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import romfs
from tests.browse.serving import serving
from tests.builders import demo_song
from tests.builders.jch import Disk
from tests.formats.jch.support import pcm
from tests.support import COMMAND

SUBTUNE, JINGLE = "tune/Subtunes/01", "tune/Subtunes/02"
PIECE_FRAMES = 22050
# Notes each piece that the page queues, and how loud each voice is set.
LISTEN = """
window.pieces = [];
window.gains = [];
const queue = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (time, ...rest) {
  const sums = [0, 1, 2].map((voice) =>
    this.buffer.getChannelData(voice).reduce((sum, value) => sum + Math.abs(32768 * value), 0));
  const piece = { time, frames: this.buffer.length, sums };
  this.onended = () => { piece.hasEnded = true; };
  pieces.push(piece);
  return queue.call(this, time, ...rest);
};
const connect = ChannelSplitterNode.prototype.connect;
ChannelSplitterNode.prototype.connect = function (node, voice) {
  gains[voice] = node.gain;
  return connect.call(this, node, voice);
};
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("songs")
    (folder / "tune.prg").write_bytes(demo_song.build())
    (folder / "crash.prg").write_bytes(demo_song.crashing_after(30))
    (folder / "disk.d64").write_bytes(Disk([(b"SONG", demo_song.build())]).data)
    return folder


@pytest.fixture(scope="module")
def server(folder):
    with serving(COMMAND, folder) as server:
        yield server.when_read()


@pytest.fixture(scope="module")
def voices(folder):
    with romfs.open(folder, render=True) as root:
        return np.array([pcm(root / f"{SUBTUNE} voice {voice}.wav") for voice in range(3)])


@pytest.fixture
def show(page, server):
    page.add_init_script(LISTEN)

    def show(address):
        page.goto(server.view_url(item=address))
        expect(current_row(page)).to_be_visible()

    return show


def current_row(page):
    return page.locator('.song-row[aria-selected="true"]')


def wait_for_row(page, least):
    page.wait_for_function(
        "(least) => document.querySelector('.song [aria-selected=true]')?.dataset.index >= least",
        arg=least,
    )


def wait_for_pieces(page, count):
    page.wait_for_function("(count) => pieces.length >= count", arg=count)
    return page.evaluate("pieces")


def test_the_pieces_are_the_wavs_of_the_voices(server, voices):
    count = -(-voices.shape[1] // PIECE_FRAMES)
    pieces = [server.get("song", at=SUBTUNE, piece=piece).body for piece in (count - 1, 3)]
    while not pieces[0]:  # the server gives up for the moment on what is far away
        pieces[0] = server.get("song", at=SUBTUNE, piece=count - 1).body
    assert pieces[0] == voices[:, (count - 1) * PIECE_FRAMES :].astype("<i2").tobytes()
    assert pieces[1] == voices[:, 3 * PIECE_FRAMES : 4 * PIECE_FRAMES].astype("<i2").tobytes()
    assert server.get("song", at=SUBTUNE, piece=count).status == 404
    assert server.get("song", at=SUBTUNE, piece=-1).status == 400
    assert server.get("song", at="tune/Sequences/001").status == 404


@pytest.mark.parametrize("address", ["tune", "disk/001 SONG"])
def test_a_song_plays_its_first_subtune(server, address):
    song = server.ask("view", at=address)["song"]
    assert (song["address"], song["loop_frame"]) == (f"{address}/Subtunes/01", 0)
    assert song["rows"][1][:2] == [1, 6158]  # seven video frames
    assert server.ask("view", at=JINGLE)["song"]["loop_frame"] is None
    assert server.ask("view", at="disk")["song"] is None


def test_it_plays_the_voices_and_the_tracker_follows(page, show, voices):
    show(SUBTUNE)
    expect(current_row(page)).to_have_text(re.compile(r"0001\+00A-1I00.*004\+00E-5I04"))
    page.click("#play")
    wait_for_row(page, 20)
    page.keyboard.press("Escape")
    expect(current_row(page)).to_be_in_viewport()
    assert page.locator(".tracker").evaluate("(list) => list.scrollTop") > 200
    assert page.locator(".song-row").count() < 40
    pieces = page.evaluate("pieces")
    for index, piece in enumerate(pieces):
        wanted = voices[:, index * PIECE_FRAMES :][:, :PIECE_FRAMES]
        assert piece["sums"] == abs(wanted.astype(int)).sum(axis=1).tolist()
    gaps = np.diff([piece["time"] for piece in pieces])
    assert gaps.min() == pytest.approx(0.5, abs=1e-9)

    # It goes on from where it was paused.
    paused = float(page.get_by_label("Place in the song").input_value())
    page.evaluate("pieces.length = 0")
    page.click("#play")
    assert wait_for_pieces(page, 1)[0]["frames"] == PIECE_FRAMES - round(paused * 44100) % 22050


def test_a_click_or_a_key_goes_to_a_row(page, show, server, voices):
    show(SUBTUNE)
    page.click("#song-row-9")
    expect(current_row(page)).to_have_id("song-row-9")
    page.keyboard.press("PageDown")
    page.keyboard.press("ArrowUp")
    expect(current_row(page)).to_have_id("song-row-24")
    expect(page.locator(".song-clock")).to_have_text("0:02 / 0:15")
    page.click("#play")
    frame = server.ask("view", at=SUBTUNE)["song"]["rows"][24][1]
    first = wait_for_pieces(page, 1)[0]
    assert first["sums"] == abs(voices[:, frame:][:, : first["frames"]].astype(int)).sum(1).tolist()
    page.get_by_label("Place in the song").fill("12")
    wait_for_row(page, 102)
    expect(page.locator("#play")).to_have_attribute("aria-label", "Stop")


def test_voices_are_switched_off_or_played_alone(page, show):
    def expect_gains(*wanted):
        script = "(wanted) => gains.every((gain, n) => Math.abs(gain.value - wanted[n]) < 0.01)"
        page.wait_for_function(script, arg=wanted)

    show(SUBTUNE)
    page.get_by_label("Loop").check()
    page.click("#play")
    page.get_by_role("button", name="Voice 1", exact=True).click()
    expect_gains(1, 0, 1)
    page.get_by_label("Solo voice 2").click()
    expect_gains(0, 0, 1)
    page.get_by_label("Solo voice 2").click()
    expect_gains(1, 1, 1)


def test_it_ends_unless_it_loops_and_stops_for_another_item(page, show):
    show(JINGLE)
    page.click("#play")
    wait_for_pieces(page, 4)
    expect(page.locator("#play")).to_have_attribute("aria-label", "Play")
    expect(current_row(page)).to_have_id("song-row-0")
    page.get_by_label("Loop").check()
    page.click("#play")
    pieces = wait_for_pieces(page, 12)
    assert [piece["sums"] for piece in pieces[8:12]] == [piece["sums"] for piece in pieces[:4]]
    page.get_by_label("Close").click()
    expect(page.locator(".song")).to_have_count(0)
    page.wait_for_function("() => pieces.every((piece) => piece.hasEnded)")


def test_a_crashed_player_is_told(page, show):
    show("crash/Subtunes/01")
    page.click("#play")
    expect(page.locator(".song [role=alert]")).to_contain_text("silent from 0.56 s on")


def test_audio_that_cannot_be_had_is_told(page, show):
    show(SUBTUNE)
    page.route("**/api/song?*", lambda route: route.abort())
    page.click("#play")
    expect(page.locator(".song [role=alert]")).to_contain_text("No audio. romfs is not answering")
    expect(page.locator("#play")).to_have_attribute("aria-label", "Play")


def test_it_fits_a_narrow_window(page, show):
    page.set_viewport_size({"width": 360, "height": 700})
    show(SUBTUNE)
    too_wide = "(all) => all.filter((one) => one.scrollWidth > one.clientWidth).length"
    assert page.locator(".song, .song-heads, .song-cell").evaluate_all(too_wide) == 0
