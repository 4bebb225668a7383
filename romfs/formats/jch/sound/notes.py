"""Makes a song's player play one note of an instrument, by giving it another score."""

import math
from collections import Counter, defaultdict

from romfs.formats.jch.memory_map import (
    ARPEGGIO_NOTES,
    ARPEGGIO_WAVEFORMS,
    FINE_TUNE,
    INSTRUMENTS,
    SEQUENCES_HIGH,
    SEQUENCES_LOW,
    SUBTUNES,
    VOICE_SWITCHES_OFFSET,
    VOICES,
    read_word,
)
from romfs.formats.jch.playback import notes, play
from romfs.formats.jch.program import Program
from romfs.formats.jch.score import (
    FIRST_INSTRUMENT,
    HOLD,
    KEY_OF_NOTE_0,
    NOTES,
    ORDER_LOOP,
    REST,
    SEQUENCE_END,
    SUBTUNE_RECORD,
    Score,
)
from romfs.formats.jch.sound.envelope import COUNTER_WRAP_CYCLES, TICK_CYCLES, WHOLE_RELEASE_TICKS
from romfs.formats.jch.sound.oscillator import (
    NOISE,
    PHASE_BITS,
    PULSE,
    RING,
    SAW,
    SYNC,
    TEST,
    TRIANGLE,
)
from romfs.formats.jch.sound.take import Take
from romfs.formats.jch.tables import ARPEGGIO_JUMP, ARPEGGIO_STAY, FIXED_NOTE, HIFREQ

_LOWEST_KEY, _HIGHEST_KEY = KEY_OF_NOTE_0 + 1, KEY_OF_NOTE_0 + NOTES - 1  # that a row can name
_SPEED, _HELD_ROWS = 3, 13
_HELD_FRAMES = _HELD_ROWS * (_SPEED + 1)
_SPARE_FRAMES = 2
_A4_KEY, _A4_HZ = 69, 440
_ATTACK_FRAMES = 5  # in which an instrument often clicks at another pitch before it settles

# The score goes below $0400, where no tune loads. In a tune of one sequence, the low byte of the
# second address shares its place with the high byte of the first, so those two are equal.
_NOTE_SEQUENCE, _SILENT_SEQUENCE = 0x0200, 0x0302
_NOTE_ORDER, _SILENT_ORDER = 0x0280, 0x0282
# An editor's "no command" and "no transpose", which a packed tune's player reads as "one row" and
# the same. So one score suits both.
_PLAIN = 0x80
_SILENT_ROWS, _SILENT_TURNS = 100, 4  # enough for the longest release

# What the editor left in the player lies in two places: among its first bytes, and between the
# constants that follow its frequency table and the subtune table.
_USUAL_CODE_BYTES = range(0x65D, 0x66E)
_FIRST_VARIABLES = range(0x0A, 0x12)
_VARIABLES_AFTER_FREQUENCIES, _CONSTANTS_BEFORE_SUBTUNES, _MAX_VARIABLES = 0xDB, 3, 0x90


def struck_instruments(score: Score) -> dict[int, int]:
    """Return the instruments that a song strikes, in order, each with its commonest key."""
    keys: dict[int, Counter[int]] = defaultdict(Counter)
    for subtune in score.subtunes:
        one_pass = play(score, subtune)
        for voice in VOICES:
            if not score.program.is_muted(voice, subtune.voice_mask):
                for note in notes(score, one_pass, voice):
                    if note.onset == "struck":
                        keys[note.instrument][note.key] += 1
    known = len(score.program.reachable_rows(INSTRUMENTS, 8))
    commonest = {n: keys[n].most_common(1)[0][0] for n in sorted(keys) if n < known}
    return {number: min(max(key, _LOWEST_KEY), _HIGHEST_KEY) for number, key in commonest.items()}


def note_take(program: Program, instrument: int, key: int) -> Take:
    """Return a take in which voice 0 holds one note for about a second, and lets it die away."""
    release = _record(program, instrument)[1] & 15
    tail_cycles = WHOLE_RELEASE_TICKS * TICK_CYCLES[release] + COUNTER_WRAP_CYCLES
    frames = _HELD_FRAMES + -(-tail_cycles // program.clock.cycles_per_frame) + _SPARE_FRAMES
    return Take(program, 1, frames, _fresh_variables(program) | _score(program, instrument, key))


def steady_key(program: Program, instrument: int, key: int) -> int | None:
    """Return the key that a held note sounds at, or None for a chord, a drum or an effect."""
    record = _record(program, instrument)
    flags, row = record[2], record[6]
    if flags & HIFREQ:
        return None
    pitches, controls = (
        program.read(program.address(column), column.size).ljust(column.size, b"\0")
        for column in (ARPEGGIO_NOTES, ARPEGGIO_WAVEFORMS)
    )
    heard = set()
    # The table starts in the frame after the strike, and each row lasts as the flags say.
    for frame in range(1, _HELD_FRAMES):
        if pitches[row] == ARPEGGIO_STAY:
            row = (row - 1) % 256
        elif pitches[row] == ARPEGGIO_JUMP:
            row = controls[row]
        pitch, control = pitches[row], controls[row]
        if frame > _ATTACK_FRAMES and control & (TRIANGLE | SAW | PULSE | NOISE):
            is_ringing = control & RING and control & TRIANGLE
            if control & (NOISE | SYNC | TEST) or is_ringing:
                return None
            heard.add((pitch if pitch & FIXED_NOTE else pitch + key - KEY_OF_NOTE_0) % 128)
        if frame % ((flags & 15) + 1) == 0:
            row = (row + 1) % 256
    return KEY_OF_NOTE_0 + min(heard) if len(heard) == 1 and min(heard) < NOTES else None


def correction_cents(program: Program, key: int) -> int:
    """Return what brings voice 0 into tune at a key, by the song's own frequencies and clock."""
    frequency = read_word(program.prg, program.map.frequencies + 2 * (key - KEY_OF_NOTE_0))
    frequency += sum(program.table(FINE_TUNE)[:1])
    hertz = frequency * program.clock.cycles_per_second / 2**PHASE_BITS
    return round(100 * (key - _A4_KEY) - 1200 * math.log2(hertz / _A4_HZ)) if hertz else 0


def _record(program: Program, instrument: int) -> bytes:
    return program.reachable_rows(INSTRUMENTS, 8)[instrument]


def _fresh_variables(program: Program) -> dict[int, bytes]:
    """Return the patches that switch every voice on, and clear what the editor left behind."""
    player, frequencies = program.map.player, program.map.frequencies
    patches = {player + VOICE_SWITCHES_OFFSET: b"\1\1\1"}
    start = frequencies + _VARIABLES_AFTER_FREQUENCIES
    count = program.address(SUBTUNES) - _CONSTANTS_BEFORE_SUBTUNES - start
    # Some composers rebuilt the player with its variables elsewhere. Those are left as they are.
    if frequencies - player in _USUAL_CODE_BYTES and 0 < count <= _MAX_VARIABLES:
        patches[player + _FIRST_VARIABLES.start] = bytes(len(_FIRST_VARIABLES))
        patches[start] = bytes(count)
    return patches


def _score(program: Program, instrument: int, key: int) -> dict[int, bytes]:
    """Return the patches that make subtune 1 a single note. The other voices run, and rest."""
    held = [FIRST_INSTRUMENT + instrument, key - KEY_OF_NOTE_0, *[_PLAIN, HOLD] * (_HELD_ROWS - 1)]
    silent = [_PLAIN, REST] * _SILENT_ROWS
    sequences = (_NOTE_SEQUENCE, _SILENT_SEQUENCE)
    orders = (_NOTE_ORDER, _SILENT_ORDER, _SILENT_ORDER)
    return {
        _NOTE_SEQUENCE: bytes([_PLAIN, _PLAIN, *held, SEQUENCE_END]),
        _SILENT_SEQUENCE: bytes([_PLAIN, _PLAIN, *silent, SEQUENCE_END]),
        _NOTE_ORDER: bytes([_PLAIN, 0, *[_PLAIN, 1] * _SILENT_TURNS, ORDER_LOOP]),
        program.address(SEQUENCES_LOW): bytes(address % 256 for address in sequences),
        program.address(SEQUENCES_HIGH): bytes(address // 256 for address in sequences),
        program.address(SUBTUNES): SUBTUNE_RECORD.pack(*orders, _SPEED, 0b111),
    }
