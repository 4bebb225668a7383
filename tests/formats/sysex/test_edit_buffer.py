"""--edit-buffer. The addresses are those of Roland's maps, and mido reads the messages."""

import mido
import pytest

import romfs
from romfs.layout.places import places
from romfs.library import Library
from tests.builders import sysex
from tests.builders.sysex import JD_990, JP, JV_80, JV_1080, block, cut, dt1, linear
from tests.formats.sysex.support import checked_messages
from tests.support import load, names, run, snapshot

_JP_PATCH = sysex.jp_patch("Lead")


def blocks(model, *layout):
    """Each block is a row and a size; the first has the name."""
    return lambda at: [
        dt1(model, at, block(size, name="" if row else "Name", fill=1), 128 * row)
        for row, size in layout
    ]


def rows(numbers, size):
    return [(number, size) for number in numbers]


# How to dump it, its slots, and its edit buffer.
SOUNDS = {
    "JP patch": (lambda at: cut(JP, at, _JP_PATCH, 242), ["02 01 7E 00"], "01 00 40 00"),
    "JP performance": (
        lambda at: sysex.jp_performance(at, "Both", _JP_PATCH, _JP_PATCH),
        ["03 3F 00 00"],
        "01 00 00 00",
    ),
    "XV patch": (lambda at: sysex.xv_patch(at, "Pad"), ["30 7F 00 00"], "1F 00 00 00"),
    "XV performance": (
        lambda at: sysex.xv_performance(at, "Stack", [(87, 0, 0)] * 16),
        ["20 3F 00 00"],
        "10 00 00 00",
    ),
    "XV rhythm set": (
        lambda at: sysex.xv_rhythm_set(at, "Kit", sysex.xv_wave(0, 1, 9)),
        ["40 30 00 00"],
        "1F 10 00 00",
    ),
    "JV-80 patch": (
        blocks(JV_80, (0, 34), *rows(range(8, 12), 116)),
        ["01 7F 20 00", "02 40 20 00"],
        "00 08 20 00",
    ),
    "JV-80 performance": (
        blocks(JV_80, (0, 31), *rows(range(8, 16), 35)),
        ["01 0F 10 00", "02 00 10 00"],
        "00 00 10 00",
    ),
    "JV-80 rhythm set": (
        blocks(JV_80, *rows(range(61), 52)),
        ["01 7F 40 00", "02 7F 40 00"],
        "00 07 40 00",
    ),
    "JV-1080 patch": (
        blocks(JV_1080, (0, 72), *rows(range(16, 24, 2), 129)),
        ["11 7F 00 00", "21 00 00 00"],
        "03 00 00 00",
    ),
    "JV-1080 performance": (
        blocks(JV_1080, (0, 64), *rows(range(16, 32), 19)),
        ["10 1F 00 00", "20 00 00 00"],
        "01 00 00 00",
    ),
    "JV-1080 rhythm set": (
        blocks(JV_1080, (0, 12), *rows(range(35, 99), 58)),
        ["10 41 00 00", "20 40 00 00"],
        "02 09 00 00",
    ),
    "JD-990 patch": (blocks(JD_990, (0, 486)), ["06 3F 00 00", "0A 00 00 00"], "03 00 00 00"),
    "JD-990 performance": (blocks(JD_990, (0, 144)), ["05 0F 00 00", "09 00 00 00"], "01 00 00 00"),
    "JD-990 rhythm set": (blocks(JD_990, (0, 6524)), ["07 00 00 00", "0B 00 00 00"], "04 00 00 00"),
}


def memory(data):
    """What an instrument would hold after these messages, by address."""
    checked_messages(data)
    written = {}
    for message in mido.parse_all(data):
        body = bytes(message.data[4 + (message.data[2] == 0) : -1])
        written |= enumerate(body[4:], linear(body[:4].hex()))
    return written


def syx_files(path, **options):
    with romfs.open(path, **options) as root:
        return {name: data for name, data in snapshot(root).items() if name.endswith(".syx")}


@pytest.mark.parametrize("sound", SOUNDS)
def test_a_stored_sound_goes_to_its_edit_buffer(saved, sound):
    dumped_at, slots, edit_buffer = SOUNDS[sound]
    for at in (*slots, edit_buffer):
        path = saved(b"".join(dumped_at(at)))
        stored, temporary = syx_files(path), syx_files(path, edit_buffer=True)
        assert stored.keys() == temporary.keys()
        assert [*map(memory, stored.values())] == [memory(path.read_bytes())]
        assert [*map(memory, temporary.values())] == [memory(b"".join(dumped_at(edit_buffer)))]


@pytest.mark.parametrize(
    ("sound", "part"),
    [("JP patch", "01 00 42 00"), ("XV patch", "12 00 00 00"), ("JV-1080 patch", "02 04 00 00")],
)
def test_a_parts_patch_stays_with_its_part(saved, sound, part):
    data = b"".join(SOUNDS[sound][0](part))
    assert list(syx_files(saved(data), edit_buffer=True).values()) == [data]


PARTS = {
    "JP patch": ["01 00 42 00", "03 05 42 00"],
    "XV patch": ["11 00 00 00", "18 60 00 00"],
    "XV rhythm set": ["13 30 00 00"],
    "JV-80 patch": ["00 03 20 00"],
    "JV-1080 patch": ["02 0F 00 00"],
    "JD-990 patch": ["02 01 00 00"],
}


@pytest.mark.parametrize("sound", SOUNDS)
def test_a_sound_to_be_heard_goes_to_the_main_edit_buffer_from_anywhere(saved, sound):
    dumped_at, slots, edit_buffer = SOUNDS[sound]
    for at in (*slots, edit_buffer, *PARTS.get(sound, ())):
        with Library(str(saved(b"".join(dumped_at(at))))) as library:
            (place,) = places(library.root.tree())
            sent = place.item.sysex(edit_buffer=True)
        assert memory(sent) == memory(b"".join(dumped_at(edit_buffer)))


def test_a_patch_out_of_a_stored_performance_does_not_go_back_into_it(saved):
    path = saved(b"".join(cut(JP, "03 05 42 00", _JP_PATCH, 242)))
    assert list(syx_files(path, edit_buffer=True).values()) == [
        b"".join(cut(JP, "01 00 40 00", _JP_PATCH, 242))
    ]


def test_nothing_of_a_real_full_dump_writes_outside_the_edit_buffer(corpus, mount):
    root = mount(corpus / "sysex/jp8080_wc_olo_garb.syx", "--edit-buffer")
    files = list(root.rglob("*.syx"))
    assert len(files) == 128 + 64
    assert {at >> 14 for file in files for at in memory(file.read_bytes())} == {linear("01 00")}
    assert names(root / "System") == ["001 System.json"]
    assert "has no edit buffer" in load(root / "Motions/A1 Motion.json")["warnings"][-1]
    assert run("check", corpus / "sysex/jp8080_wc_olo_garb.syx").returncode == 0


def test_an_item_gives_each_form_that_it_has(saved):
    at = SOUNDS["JP patch"][0]
    system = dt1(JP, "00 00 00 00", bytes(25))
    stored, temporary = b"".join(at("02 00 00 00")), b"".join(at("01 00 40 00"))
    with Library(str(saved(stored + temporary + system))) as library:
        items = [place.item for place in places(library.root.tree())]
        forms = [(item.sysex(edit_buffer=False), item.sysex(edit_buffer=True)) for item in items]
    assert forms == [(stored, temporary), (None, temporary), (system, None)]


def test_every_real_sound_reaches_an_edit_buffer_unchanged(corpus):
    edit_buffers = {linear(at) for _, _, at in SOUNDS.values()} | {linear("01 00 42 00")}
    paths = [*corpus.glob("sysex/[jx]*.syx"), corpus / "cases/long-parts.syx"]
    assert len(paths) > 9
    for path in paths:
        stored, temporary = syx_files(path), syx_files(path, edit_buffer=True)
        assert [*temporary] == [name for name in stored if name[0] in "PR"] != []
        for name, data in temporary.items():
            before, after = memory(stored[name]), memory(data)
            assert min(after) in edit_buffers, (path, name)
            moved = min(after) - min(before)
            assert after == {at + moved: value for at, value in before.items()}
