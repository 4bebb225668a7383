"""The 6502 and the SID: against known register writes, against sidplayfp, and cycle by cycle."""

import hashlib
import random
import struct
import weakref

import numpy as np
import pytest

from romfs.formats.jch.program import Program
from romfs.formats.jch.signature import identify
from romfs.formats.jch.sound.cpu import MAX_INSTRUCTIONS, Computer, PlayerError
from romfs.formats.jch.sound.envelope import TICK_CYCLES, Envelope
from romfs.formats.jch.sound.take import Take
from romfs.formats.jch.sound.waveforms import _noise_bits
from tests.builders.jch import Subtune, psid, song
from tests.formats.jch.support import pcm
from tests.support import load

PAL = 0x04
CHIP_FLAGS = {"6581": 0x10, "8580": 0x20}
MOST_DB = {"6581": 2.5, "8580": 1.5}
# Two video frames before the first row, and what sidplayfp takes to start.
SIDPLAYFP_LEAD_FRAMES = 1820
WINDOW = 2048


def distance_db(ours, theirs):
    """The mean difference over half-octave bands and short windows, with total power matched."""
    theirs = theirs[SIDPLAYFP_LEAD_FRAMES:]
    frames = min(len(ours), len(theirs)) // WINDOW * WINDOW
    edges = np.searchsorted(np.fft.rfftfreq(WINDOW, 1 / 44100), 60 * 2 ** (np.arange(17) / 2))
    bands = []
    for sound in ours, theirs:
        power = abs(np.fft.rfft(sound[:frames].reshape(-1, WINDOW) * np.hanning(WINDOW))) ** 2
        banded = np.add.reduceat(power, edges, axis=1)[:, :-1]
        bands.append(banded / banded.sum())
    levels = 10 * np.log10(np.maximum(bands, bands[1].max() * 1e-5))
    return abs(levels[0] - levels[1]).mean()


def register_facts(data, subtune, calls=300):
    program = Program(data, identify(lambda length: data[:length]), "")
    computer = Computer(Take(program, subtune, calls).memory())
    computer.call(program.map.init, subtune - 1)
    written, cycles = bytearray(), 0
    for _ in range(calls):
        written += bytes(byte for write in computer.call(program.map.play) for byte in write[1:])
        cycles += computer.cycles
    sha256 = hashlib.sha256(written).hexdigest()
    return {"calls": calls, "writes": len(written) // 2, "sha256": sha256, "cycles": cycles}


def test_real_players_write_the_known_registers_in_the_known_time(corpus):
    expected = load(corpus / "sound/jch-expected.json")
    cases = [(f"jch/{name}", 1, facts) for name, facts in expected["editor"].items()]
    for name, facts in expected["made"].items():
        subtunes = enumerate(facts["subtunes"], 1)
        cases += [(f"sound/{name}", number, one["registers"]) for number, one in subtunes]
    assert len(cases) == 14
    for name, subtune, facts in cases:
        assert register_facts((corpus / name).read_bytes(), subtune) == facts, name


def computer_with(code):
    return Computer(bytes(0x1000) + bytes.fromhex(code).ljust(0xF000, b"\0"))


def test_a_call_may_take_just_so_many_instructions():
    assert computer_with("EA" * (MAX_INSTRUCTIONS - 1) + "60").call(0x1000) == []
    with pytest.raises(PlayerError, match="does not return within 5000 instructions"):
        computer_with("EA" * MAX_INSTRUCTIONS + "60").call(0x1000)


def test_only_the_sid_and_its_mirrors_are_written_to():
    stores = "A907 8DFFD3 8D00D4 8D19D4 8DF8D7 8D00D8 60"
    assert computer_with(stores).call(0x1000) == [(10, 0, 7), (18, 24, 7)]


def test_a_computer_is_freed_without_the_garbage_collector():
    memory = weakref.ref(computer_with("60")._memory)
    assert memory() is None


def test_the_one_undocumented_opcode_shifts_and_ors():
    code = "A941 8510 A904 0710 8D00D4 A510 8D01D4 60"
    assert [value for *_, value in computer_with(code).call(0x1000)] == [0x86, 0x82]


def test_any_code_returns_or_crashes_as_a_player():
    chance, outcomes = random.Random(1), set()
    opcodes = bytes.fromhex("A9 8D AD 4C 6C 20 60 40 48 68 28 F8 69 E9 91 B1 81 FE D0 9A FF FE")
    for _ in range(300):
        computer = Computer(bytes(chance.choices(opcodes, k=256)) * 256)
        try:
            computer.call(chance.randrange(0xFFF0, 0x10000))
            outcomes.add("returns")
        except PlayerError as error:
            outcomes.add(str(error).split()[0])
    assert {"meets", "does"} <= outcomes


def levels_cycle_by_cycle(writes, until):
    """The envelope's rules, followed one cycle at a time."""
    registers, stage, steps = [0, 0, False], "release", []
    level = counter = ticks = 0
    per_step = 1
    for cycle in range(until):
        if cycle in writes:
            if writes[cycle][2] != registers[2]:
                stage = "attack" if writes[cycle][2] else "release"
            registers = writes[cycle]
        rate = {"attack": registers[0] >> 4, "decay": registers[0], "release": registers[1]}[stage]
        counter = counter % 32767 + 1
        if counter != TICK_CYCLES[rate & 15]:
            continue
        counter, ticks = 0, 0 if stage == "attack" else (ticks + 1) % per_step
        if stage == "attack":
            level = min(255, level + 1)
            stage = "decay" if level == 255 else stage
        elif ticks or not level or (stage == "decay" and level == 17 * (registers[1] >> 4)):
            continue
        else:
            level -= 1
        per_step = {255: 1, 93: 2, 54: 4, 26: 8, 14: 16, 6: 30, 0: 1}.get(level, per_step)
        steps.append((cycle + 1, level))
    return steps


def test_the_envelope_leaps_to_the_same_steps_as_counting_cycles():
    chance, until = random.Random(2), 600_000
    writes = {
        cycle: (chance.getrandbits(8) & 0x13, chance.getrandbits(8) & 0xF3, chance.random() < 0.6)
        for cycle in sorted(chance.sample(range(until), 30))
    }
    envelope, cycles, levels = Envelope(), [], []
    for cycle, (attack_decay, sustain_release, gate) in writes.items():
        envelope.run(cycle, cycles, levels)
        envelope.attack_decay, envelope.sustain_release = attack_decay, sustain_release
        envelope.set_gate(gate)
    envelope.run(until, cycles, levels)
    assert len(levels) > 1000
    assert list(zip(cycles, levels, strict=True)) == levels_cycle_by_cycle(writes, until)


def test_noise_is_the_shift_register_stepped_one_by_one():
    register, bits = 0x7FFFFF, [1] * 23
    for _ in range(5000):
        register = (register << 1 | (register >> 22 ^ register >> 17) & 1) & 0x7FFFFF
        bits.append(register & 1)
    assert _noise_bits(b"\1" * 23, 5000).tolist() == bits


def steady_tones(settings):
    """A song whose player sets all 25 registers from the next setting every 16 frames."""
    registers = b"".join(bytes.fromhex(setting).ljust(32, b"\0") for setting in settings)
    play = "CE0011 1019 A90F8D0011 AC0111 A200 B90012 9D00D4 C8 E8 E020 D0F4 8C0111 60"
    memory = {0x1004: "4110", 0x1041: play, 0x1200: registers}
    return song(["C-4 " * 4 * len(settings)], [Subtune([[1], [], []])], memory)


def voice(control, frequency=0x1234, width=0x500):
    return struct.pack("<HHBBB", frequency, width, control, 0x00, 0xF0).hex()


OFF, PLAIN = voice(0x08), "0000000F"
TONES = {
    "waveforms": [voice(control) + OFF + OFF + PLAIN for control in (0x11, 0x21, 0x41, 0x81) * 2],
    "sync and ring": [
        voice(control, frequency) + OFF + voice(0x10, 0x0800) + PLAIN
        for control in (0x23, 0x43, 0x15, 0x17)
        for frequency in (0x1500, 0x3300)
    ],
    "filter modes": [
        voice(0x21, 0x0800) + OFF + OFF + f"00 {cutoff} {resonance}1 {mode}F"
        for mode in "1245"
        for cutoff, resonance in (("18", "F"), ("40", "8"))
    ],
    "voice 2 off": [
        voice(0x11) + OFF + voice(0x21, 0x3000) + f"00 40 {routing} {mode_volume}"
        for routing in ("F0", "F4")
        for mode_volume in ("1F", "9F", "97", "17")
    ],
}


@pytest.mark.parametrize("name", TONES)
def test_steady_tones_are_close_to_sidplayfps(tree, sidplayfp, name):
    root = tree(psid(steady_tones(TONES[name]), flags=PAL | CHIP_FLAGS["8580"]), render=True)
    ours = pcm(root / "Subtunes/01.wav")
    assert distance_db(ours, sidplayfp(root, 4, "-f44100")) < MOST_DB["8580"]


# Of the corpus's songs, those that come out furthest from sidplayfp, and the one with opcode $07.
@pytest.mark.parametrize("name", ["Bach", "TING", "Drillepind", "Pilsner"])
@pytest.mark.parametrize("chip", CHIP_FLAGS)
def test_real_songs_are_close_to_sidplayfp(corpus, tree, sidplayfp, name, chip):
    data = psid((corpus / f"jch/{name}.np20").read_bytes(), flags=PAL | CHIP_FLAGS[chip])
    root = tree(data, render=True)
    with (root / "Subtunes/01.wav").open("rb") as wav:
        ours = np.frombuffer(wav.read(44 + 2 * 6 * 44100)[44:], "<i2")
    assert distance_db(ours, sidplayfp(root, 6, "-f44100")) < MOST_DB[chip]


def test_the_header_chooses_the_chip(tree):
    def sound(flags):
        data = psid(steady_tones(TONES["filter modes"][:1]), flags=flags)
        return pcm(tree(data, f"{flags}.sid", render=True) / "Subtunes/01.wav").tolist()

    assert sound(0x00) == sound(0x10) == sound(0x30) != sound(0x20)
