"""What --render adds to a song's tree."""

import hashlib
import random
import statistics
import struct
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import romfs
from romfs.formats.base import Context
from romfs.formats.jch import open_image
from romfs.formats.jch.sound import recording, renderer
from romfs.media import waiting
from romfs.media.cache import BlockCache
from romfs.media.source import MemorySource
from tests.builders import demo_song
from tests.builders.jch import Disk, Subtune, psid, song
from tests.formats.jch.support import PAL_FRAME_SECONDS, STRUCK, damage, heard, pcm
from tests.support import load, names, read_wav, run, snapshot

DEMO = demo_song.build()
WAVS = ["01.wav", "01 voice 0.wav", "01 voice 1.wav", "01 voice 2.wav"]
BLOCK_BYTES = 2 << 15


@pytest.fixture
def rendered_blocks(monkeypatch):
    """The index of each block that is rendered from now on."""
    indexes, real = [], renderer.render_block

    def render_block(take, index, saved):
        made = real(take, index, saved)
        indexes.append(index)
        return made

    monkeypatch.setattr(renderer, "render_block", render_block)
    return indexes


@pytest.fixture(scope="module")
def lead():
    """The demo song's voice 2, read straight through."""
    audio = lead_voice(BlockCache())
    return audio.read(0, audio.size)


def lead_voice(cache):
    image = open_image(MemorySource(DEMO), Context(cache))
    return image.sections[0].items()[0].voices()[2].audio


def sounding_key(sound):
    """The lowest strong partial, as a MIDI key with a fraction."""
    spectrum = abs(np.fft.rfft((sound - sound.mean()) * np.hanning(len(sound)), 1 << 19))
    spectrum[:200] = 0
    rising = np.flatnonzero(spectrum > spectrum.max() / 12)[0]
    peak = rising + spectrum[rising : rising + 4 * (1 << 19) // len(sound)].argmax()
    return 69 + 12 * np.log2(peak * 44100 / (1 << 19) / 440)


def test_render_only_adds_wavs(tree):
    plain, root = snapshot(tree(DEMO)), tree(DEMO, render=True)
    assert names(root / "Subtunes")[:7] == ["01.json", "01.mid", "01.txt", *WAVS]
    assert names(root / "Instruments") == [f"0{number}.wav" for number in range(5)]
    everything = snapshot(root)
    assert {name: everything[name] for name in plain} == plain
    assert all(name.endswith(".wav") for name in everything.keys() - plain.keys() - {"Instruments"})


def test_the_voices_add_up_to_the_mix_and_line_up_with_the_midi_file(tree):
    folder = tree(DEMO, render=True) / "Subtunes"
    mix, *voices = (pcm(folder / name) for name in WAVS)
    assert len(mix) == load(folder / "01.json")["frames"] * 19656 * 44100 // 985248
    assert np.array_equal(mix, sum(voices))
    assert all(voice.std() > 300 for voice in voices)
    for note in heard(folder / "01.mid")[2]:
        frames = np.array([note.start_frame + 1, note.end_frame]) * PAL_FRAME_SECONDS * 44100
        assert round(sounding_key(voices[2][slice(*frames.astype(int))])) == note.key
    assert b"smpl" not in (folder / "01.wav").read_bytes()[-200:]


def test_an_ntsc_tune_is_shorter_and_higher(tree):
    root = tree(psid(DEMO, flags=0x08), render=True)
    frames = load(root / "Subtunes/02.json")["frames"]
    assert len(pcm(root / "Subtunes/02.wav")) == frames * 17095 * 44100 // 1022727
    note = read_wav(root / "Instruments/04.wav")
    pitch = sounding_key(note.frames[8000:40000])
    assert note.unity_note - note.inst_cents / 100 == pytest.approx(pitch, abs=0.03)
    assert note.inst_cents == 35


def test_the_bytes_are_the_same_on_every_machine(lead):
    sha256 = "018aec2c9bb7107afd7f87ba971218b431db44c9a2ca6980086722a0ee943888"
    assert hashlib.sha256(lead).hexdigest() == sha256


def test_a_listing_a_size_and_a_header_run_no_code(tree, monkeypatch):
    monkeypatch.delattr(renderer, "Computer")
    root = tree(DEMO, render=True)
    for path in [*(root / "Instruments").iterdir(), *(root / "Subtunes" / name for name in WAVS)]:
        node = root._library.root.child(path.parent.name).child(path.name)
        assert struct.unpack_from("<I", node.read(0, 44), 4) == (node.size - 8,)
        assert b"Rendered by romfs" in node.read(node.size - 70, 70)


def test_any_order_of_reads_gives_the_same_bytes_with_no_room_in_the_cache(lead, monkeypatch):
    monkeypatch.setattr(recording, "_MAX_CHECKPOINTS", 8)
    audio, chance = lead_voice(BlockCache(1)), random.Random(3)
    ranges = [(chance.randrange(len(lead)), chance.randrange(90_000)) for _ in range(12)]
    with ThreadPoolExecutor(3) as threads:
        parts = list(threads.map(lambda wanted: audio.read(*wanted), ranges))
    assert parts == [lead[offset:][:length] for offset, length in ranges]


def test_each_block_is_rendered_once_for_all_four_files(tree, rendered_blocks):
    folder = tree(DEMO, render=True) / "Subtunes"
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda name: (folder / name).read_bytes(), WAVS))
    assert rendered_blocks == list(range(21))


def test_a_long_song_keeps_only_its_last_blocks_and_goes_back_by_a_saved_state(
    lead, monkeypatch, rendered_blocks
):
    monkeypatch.setattr(recording, "_MAX_CACHED_BLOCKS", 4)
    monkeypatch.setattr(recording, "_MAX_CHECKPOINTS", 8)
    audio = lead_voice(cache := BlockCache())
    assert audio.read(len(lead) - 9, 9) == lead[-9:]
    assert cache.used_bytes < 5 * 3 * BLOCK_BYTES
    rendered_blocks.clear()
    assert audio.read(10 * BLOCK_BYTES, 99) == lead[10 * BLOCK_BYTES :][:99]
    assert rendered_blocks == [9, 10]


def test_an_abandoned_read_ends_early_and_its_work_is_kept(lead, rendered_blocks):
    audio = lead_voice(BlockCache())
    waiting.watch(lambda: len(rendered_blocks) == 2)
    try:
        with pytest.raises(waiting.Abandoned):
            audio.read(4 * BLOCK_BYTES, 99)
    finally:
        waiting.watch(None)
    assert audio.read(4 * BLOCK_BYTES, 99) == lead[4 * BLOCK_BYTES :][:99]
    assert rendered_blocks == [0, 1, 2, 3, 4]


def test_a_mount_an_extract_and_a_disk_give_the_same_bytes(tmp_path, tree, mount):
    alone = tree(DEMO, "SONG", render=True)
    (disk := tmp_path / "disk.d64").write_bytes(Disk([(b"SONG", DEMO)]).data)
    wanted = ["Subtunes/02.wav", "Subtunes/02 voice 1.wav", "Instruments/03.wav"]
    assert run("extract", "--render", tmp_path / "SONG", tmp_path / "out", *wanted).returncode == 0
    for folder in tmp_path / "out", mount(disk, "--render") / "001 SONG":
        for name in wanted:
            assert (folder / name).read_bytes() == (alone / name).read_bytes()


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("02", "meets the unknown opcode $02 at $150C"),
        ("00", "meets a BRK instruction at $150C"),
        ("4C0C15", "does not return within 5000 instructions"),
    ],
)
def test_a_crashed_player_is_damage_with_silence_from_there(tree, lead, caplog, code, cause):
    root = tree(demo_song.crashing_after(52, code), render=True)
    sound, last = pcm(root / "Subtunes/01 voice 2.wav"), 50 * 19656 * 44100 // 985248
    assert len(sound) == len(lead) // 2
    assert sound[last - 100 : last].std() > 300 and not sound[last:].any()
    told = [f"the audio is silent from 1.00 s on, as the player {cause}"]
    assert damage(root)["Subtunes/01.wav"] == told
    assert caplog.messages == [f"tune, subtune 1: {told[0]}"]


def test_commands_tell_of_a_crash_only_if_they_render(tmp_path):
    (source := tmp_path / "song.prg").write_bytes(demo_song.crashing_after(80))
    assert run("check", source).returncode == 0
    for command in ("check", source), ("extract", source, tmp_path / "out", "Subtunes/02.wav"):
        result = run(*command, "--render")
        assert result.returncode == 1
        assert "silent from 1.56 s on" in result.stdout + result.stderr


def test_a_crash_just_after_the_end_is_no_damage(tree):
    calls = load(tree(DEMO) / "Subtunes/02.json")["frames"] + 2
    for count, is_damaged in (calls, False), (calls - 1, True):
        root = tree(demo_song.crashing_after(count), f"{count}.prg", render=True)
        assert ("Subtunes/02.wav" in damage(root)) == is_damaged


def test_only_struck_instruments_get_a_note_and_only_steady_ones_a_root_key(tree):
    folder = tree(DEMO, render=True) / "Instruments"
    keys = {
        path.name: read_wav(path).unity_note
        for path in folder.iterdir()
        if b"smpl" in path.read_bytes()[-200:]
    }
    assert list(keys) == ["00.wav", "04.wav"]  # and not the chords or the snare
    midi_files = (folder.parent / f"Subtunes/0{number}.mid" for number in (1, 2))
    notes = [note for path in midi_files for voice in heard(path) for note in voice]
    for number in 0, 4:
        struck = [note.key for note in notes if (note.program, note.velocity) == (number, STRUCK)]
        assert keys[f"0{number}.wav"] in statistics.multimode(struck)
    unplayed = song(["---:I1 C-4:tie"], [Subtune([[1], [], []])])
    assert "Instruments" not in names(tree(unplayed, "tied.prg", render=True))


@pytest.mark.parametrize("name", ["sound/made_aliens_packed.sid", "jch/5KJ5.np20"])
def test_real_instruments_sound_at_their_root_key_and_die_away(corpus, name):
    pitched = 0
    with romfs.open(corpus / name, render=True) as root:
        for path in (root / "Instruments").iterdir():
            sound = pcm(path)
            assert abs(sound[:4410]).max() > 300 and abs(sound[-100:]).max() < 10, path
            if b"smpl" in path.read_bytes()[-200:]:
                note, pitched = read_wav(path), pitched + 1
                root_key = note.unity_note - note.inst_cents / 100
                assert sounding_key(sound[6000:20000]) == pytest.approx(root_key, abs=0.2), path
    assert pitched


def test_a_packed_tune_has_the_notes_of_its_editor_file(corpus):
    with (
        romfs.open(corpus / "sound/made_aliens_packed.sid", render=True) as packed,
        romfs.open(corpus / "jch/Aliens.np20", render=True) as editor,
    ):
        assert names(packed / "Instruments") == names(editor / "Instruments")
        for path in (packed / "Instruments").iterdir():
            ours, theirs = pcm(path), pcm(editor / "Instruments" / path.name)
            # Tables at other addresses move a write by a cycle here and there.
            assert (ours - theirs).std() < 0.05 * theirs.std(), path
