"""images/demo-song.prg: a tune in the 20.G4 layout, with a small player written for it.

The player does what this tune needs: order lists, ties, envelopes, arpeggios, a fixed pulse width,
swing and speed commands. It has no filter, sweep, slide or vibrato.
"""

import re
import struct

from tests.builders import jch
from tests.builders.jch import STOP, Subtune

_PAL_CYCLES_PER_SECOND = 985248

_SEQUENCES = [
    # 1: bass and drums, transposed for each chord
    "A-1:I0 --- A-2 --- C-4:I3 --- A-1:I0 A-2 --- A-1 E-2 --- C-4:I3 --- A-2:I0 E-2",
    # 2 and 3: minor and major chords
    "---:I1 --- A-3 --- --- --- A-3 +++ --- --- A-3 --- --- A-3 +++ ---",
    "---:I2 --- A-3 --- --- --- A-3 +++ --- --- A-3 --- --- A-3 +++ ---",
    # 4 to 6: the melody
    "E-5:I4 +++ +++ --- A-4 +++ C-5 D-5:tie E-5 +++ G-5 +++ E-5 +++ D-5:tie --- "
    "C-5 +++ +++ --- A-4 +++ C-5 +++ F-5 +++ E-5:tie +++ C-5 +++ +++ ---",
    "G-4 +++ C-5 +++ E-5 +++ +++ G-5 +++ --- E-5 +++ D-5 C-5:tie +++ --- "
    "D-5 +++ +++ +++ B-4 +++ G-4 +++ B-4 C-5:tie D-5:tie +++ +++ +++ --- ---",
    "G-5 +++ E-5 +++ C-5 +++ +++ E-5 +++ --- G-5 +++ A-5 G-5:tie +++ --- "
    "D-5 +++ B-4 +++ G-4 +++ B-4 +++ A-4 +++ +++ +++ +++ +++ --- ---",
    # 7 and 8: a jingle that slows down
    "C-4:I4 E-4 G-4 C-5 --- G-4:S1 C-5 +++ +++ +++ --- --- ---",
    "C-2:I0 +++ --- G-2 +++ G-1 C-2 +++ +++ +++ --- --- ---",
]
_SUBTUNES = [
    Subtune(
        [[(1, 0), (1, 8), (1, 3), (1, 10)] * 2, [2, (3, 8), (3, 3), (3, 10)], [4, 5, 4, 6]], speed=0
    ),
    Subtune([[8], [(7, 7)], [(7, 12)]], speed=4, ends=(STOP, STOP, STOP)),
]
_TABLES = {
    jch.INSTRUMENTS: "0888000000000000 0669000000040303 0669000000040707"
    "0800000000040B0B 09A9000000080F0F",
    # Rows 0 bass, 3 minor, 7 major, 11 snare, 15 lead.
    jch.ARPEGGIO_NOTES: "0C007E 0003077F 0004077F D0ACCC7E 007E",
    jch.ARPEGGIO_WAVEFORMS: "414100 41414103 41414107 81418100 4100",
    jch.PULSE: "06007F00 03007F04 08007F08",
    jch.FILTER: "04060000",
    jch.SUPER: "0F00 E007",
}

# X is 0, 7 or 14 for the three voices, which indexes the SID and these variables alike.
_VARIABLES = {
    0x1600: ("start_lo", "start_hi", "order_lo", "order_hi", "position", "transpose", "note"),
    0x1615: ("chosen", "step", "gate", "stopped", "striking"),
    0x162A: ("timer", "speed", "turn", "command", "value"),  # shared by the voices
}
_SYMBOLS = {
    **{name: at + index for at, names in _VARIABLES.items() for index, name in enumerate(names)},
    "sid": 0xD400,
    "order": 0xFB,
    "sequence": 0xFD,
    **{name: value for name, value in vars(jch).items() if isinstance(value, int)},
}
_PLAYER = """
init:    ldx #47; tay; lda #0
clear:   sta start_lo,x; dex; bpl clear
         tya; asl; asl; asl; tay; ldx #0
setup:   lda SUBTUNES,y; sta start_lo,x; lda SUBTUNES+1,y; sta start_hi,x
         lda #2; sta position,x; jsr rewind; iny; iny; jsr next; bne setup
         lda SUBTUNES,y; sta speed; lda #3; sta timer; lda #15; sta sid+24; rts
next:    txa; clc; adc #7; tax; cpx #21; rts
rewind:  lda start_lo,x; sta order_lo,x; lda start_hi,x; sta order_hi,x; rts

play:    dec timer; bne sounds; ldx #0
rows:    lda stopped,x; bne skip; jsr fetch; jsr obey
skip:    jsr next; bne rows
         lda speed; cmp #2; bcs steady; lda turn; eor #1; sta turn; tay; lda FILTER,y
steady:  sta timer; inc timer
sounds:  ldx #0
voices:  jsr sound; jsr next; bne voices; rts

fetch:   lda order_lo,x; sta order; lda order_hi,x; sta order+1
         ldy #0; lda (order),y; sta transpose,x; iny; lda (order),y; tay
         lda SEQUENCES_LOW,y; sta sequence; lda SEQUENCES_HIGH,y; sta sequence+1
         ldy position,x; lda (sequence),y; sta command; iny; lda (sequence),y; sta value
         iny; tya; sta position,x; lda (sequence),y; cmp #127; bne fetched
         lda #2; sta position,x; tay; clc; adc order; sta order_lo,x
         lda #0; adc order+1; sta order_hi,x
         lda (order),y; cmp #STOP; bcc fetched; beq halt; jmp rewind
halt:    sta stopped,x; lda #0; sta value
fetched: rts

obey:    lda command; cmp #160; bcc pitch; cmp #192; bcs super
         asl; asl; asl; sta chosen,x; jmp pitch
super:   and #63; asl; tay; lda SUPER,y; and #240; cmp #224; bne pitch; lda SUPER+1,y; sta speed
pitch:   lda #254; sta gate,x; lda value; beq obeyed; inc gate,x; cmp #126; beq obeyed
         sta note,x; lda command; cmp #144; beq obeyed
         ldy chosen,x; lda INSTRUMENTS,y; sta sid+5,x; lda INSTRUMENTS+1,y; sta sid+6,x
         lda INSTRUMENTS+6,y; sta step,x; lda INSTRUMENTS+5,y; tay
         lda PULSE,y; sta sid+3,x; and #240; sta sid+2,x; inc striking,x
obeyed:  rts

sound:   lda striking,x; beq table; lda #0; sta striking,x; sta sid+4,x; rts
table:   ldy step,x; lda ARPEGGIO_NOTES,y; cmp #126; bne jump; dey; jmp found
jump:    cmp #127; bne found; lda ARPEGGIO_WAVEFORMS,y; tay
found:   lda ARPEGGIO_WAVEFORMS,y; and gate,x; sta sid+4,x; tya; sta step,x; inc step,x
         lda ARPEGGIO_NOTES,y; bmi fixed; clc; adc note,x; clc; adc transpose,x
fixed:   asl; tay; lda FREQUENCIES,y; sta sid,x; lda FREQUENCIES+1,y; sta sid+1,x; rts
"""

_BRANCHES = {"bpl": 0x10, "bmi": 0x30, "bcc": 0x90, "bcs": 0xB0, "bne": 0xD0, "beq": 0xF0}
# By the shape of the operand, where A stands for an address and N for a byte.
_OPCODES = {
    "": {"asl": 0x0A, "clc": 0x18, "dex": 0xCA, "dey": 0x88, "iny": 0xC8, "rts": 0x60}
    | {"tax": 0xAA, "tay": 0xA8, "txa": 0x8A, "tya": 0x98},
    "#N": {"adc": 0x69, "and": 0x29, "cmp": 0xC9, "cpx": 0xE0, "eor": 0x49}
    | {"lda": 0xA9, "ldx": 0xA2, "ldy": 0xA0},
    "A": {
        "adc": 0x6D,
        "dec": 0xCE,
        "inc": 0xEE,
        "jmp": 0x4C,
        "jsr": 0x20,
        "lda": 0xAD,
        "sta": 0x8D,
    },
    "A,x": {"adc": 0x7D, "and": 0x3D, "inc": 0xFE, "lda": 0xBD, "ldy": 0xBC, "sta": 0x9D},
    "A,y": {"lda": 0xB9},
    "(N),y": {"lda": 0xB1},
}
_STATEMENT = re.compile(r"(?:(\w+): +)?(\w{3})(?: ([#(]?)(\w+)(?:\+(\d+))?(\S*))?")


def _assemble(text, origin):
    """6502 code and its symbols. The first pass only finds the labels."""
    statements = [part.strip() for part in re.split(r"[;\n]", text) if part.strip()]
    symbols = _SYMBOLS | dict.fromkeys(re.findall(r"(\w+):", text), origin)
    for is_final in (False, True):
        code = bytearray()
        for statement in statements:
            label, name, before, term, plus, after = _STATEMENT.fullmatch(statement).groups("")
            here = origin + len(code)
            if label:
                symbols[label] = here
            if not term:
                code.append(_OPCODES[""][name])
                continue
            value = (int(term) if term.isdigit() else symbols[term]) + int(plus or 0)
            if name in _BRANCHES:
                code += struct.pack("Bb", _BRANCHES[name], value - here - 2 if is_final else 0)
            elif before:
                code += bytes([_OPCODES[f"{before}N{after}"][name], value])
            else:
                code += struct.pack("<BH", _OPCODES[f"A{after}"][name], value)
    return code, symbols


def build():
    code, symbols = _assemble(_PLAYER, jch.PLAYER)
    hertz = [440 * 2 ** ((note - 57) / 12) for note in range(96)]
    registers = [min(0xFFFF, round(pitch * 2**24 / _PAL_CYCLES_PER_SECOND)) for pitch in hertz]
    memory = {
        0x1000: struct.pack("<BHBH", 0x4C, symbols["init"], 0x4C, symbols["play"]),
        0x1021: b"ROMFS DEMO SONG",
        jch.PLAYER: code,
        jch.FREQUENCIES: struct.pack("<96H", *registers),
    }
    return jch.song(_SEQUENCES, _SUBTUNES, memory | _TABLES)


def crashing_after(calls, code="02"):
    """Return the song with a player that works so many times, and then runs into other code."""
    song, counter = build(), 0x1503
    play = song[0x1004 - jch.LOAD + 2 :][:2].hex()
    # The routine counts down, and jumps to the real one until it has reached zero.
    memory = {0x1004: "0415", counter: f"{calls + 1:02X} CE0315 F003 4C{play} {code}"}
    return jch.patched(song, memory)
