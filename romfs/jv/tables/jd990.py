"""JD-990 patches."""

from operator import neg

from romfs.jv.tables.labels import BANDS_HZ, LFO_FORMS, MODULATION_TARGETS, PERCENTS
from romfs.jv.tables.layout import Block, Layout, Model, Table, at, choice, number, switch
from romfs.model.sample import note_name
from romfs.parameters import dt1

SOURCES = ("MODULATION", "AFTERTOUCH", "EXPRESSION", "BREATH", "BENDER", "FOOT")
KEY_FOLLOWS = (-100, -50, -20, -10, -5, 0, 5, 10, 20, 50, 98, 99, 100, 101, 102, 150, 200)
CUTOFF_KEY_FOLLOWS = (*range(-100, 0, 10), *range(0, 151, 5))
PANS = (*range(-50, 51), "RANDOM", "ALT-L", "ALT-R")
FX_DESTINATIONS = (
    "FX-BAL", "DS-DRV", "PH-MAN", "PH-RAT", "PH-DPT", "PH-RES", "PH-MIX", "EN-MIX", "CH-RAT",
    "CH-FDB", "CH-LVL", "DL-FDB", "DL-LVL", "RV-TIM", "RV-LVL",
)  # fmt: skip
# The initials of distortion, phaser, spectrum and enhancer; then of chorus, delay and reverb.
GROUP_A_ORDERS = (
    "DPSE", "DPES", "DSEP", "DSPE", "DEPS", "DESP", "PDSE", "PDES", "PSED", "PSDE", "PEDS",
    "PESD", "SPDE", "SPED", "SDEP", "SDPE", "SEPD", "SEDP", "EPSD", "EPDS", "ESDP", "ESPD",
    "EDPS", "EDSP",
)  # fmt: skip
GROUP_B_ORDERS = ("CDR", "CRD", "DCR", "DRC", "RCD", "RDC")
DISTORTION_TYPES = (
    "MELLOW DRIVE", "OVERDRIVE", "CRY DRIVE", "MELLOW DIST", "LIGHT DIST", "FAT DIST",
    "FUZZ DIST",
)  # fmt: skip
REVERB_TYPES = (
    "ROOM1", "ROOM2", "HALL1", "HALL2", "HALL3", "HALL4", "GATE", "REVERSE", "FLYING1", "FLYING2",
)  # fmt: skip
DAMPING_HZ = (
    500, 630, 800, 1000, 1250, 1600, 2000, 2500, 3150, 4000, 5000, 6300, 8000, 10000, 12500,
    16000, "BYPASS",
)  # fmt: skip
PHASER_HZ = (
    *range(50, 301, 10),
    *range(320, 1011, 30),
    *range(1100, 8101, 200),
    *range(8500, 15001, 500),
)
RATES_HZ = tuple(tenths / 10 for tenths in range(1, 101))
FEEDBACK_PERCENTS = range(-98, 99, 2)
_SHORT_TIMES_MS = tuple(tenths / 10 for tenths in (*range(1, 51), *range(55, 101, 5)))
CHORUS_DELAYS_MS = (*_SHORT_TIMES_MS, *range(11, 51))
_NOTE_LENGTHS = (
    "1/16", "1/8 TRIPLET", "1/8", "1/4 TRIPLET", "1/8 DOTTED", "1/4", "1/2 TRIPLET", "1/4 DOTTED",
    "1/2", "1/1",
)  # fmt: skip
TAP_TIMES: tuple[float | str, ...] = (
    *_SHORT_TIMES_MS,
    *range(11, 41),
    *range(50, 201, 10),
    *range(220, 3001, 20),
    *_NOTE_LENGTHS,
)


def _tone_letters(bits: int) -> str:
    return "".join(letter if bits >> place & 1 else "-" for place, letter in enumerate("ABCD"))


_COMMON_ROWS = (
    number("level", 0x10, at(17), 7, 0, 100),
    number("pan", 0x11, at(18), 7, 0, 100, -50),
    number("analog_feel", 0x12, at(19), 7, 0, 100),
    choice("voice_priority", 0x13, at(21, 7), 1, ("LAST", "LOUDEST")),
    number("bend_down", 0x14, at(20), 6, 0, 48, neg),
    number("bend_up", 0x15, at(21), 4, 0, 12),
    choice("control_source_1", 0x16, at(22), 3, SOURCES),
    choice("control_source_2", 0x17, at(22, 3), 3, SOURCES),
    number("layer_tones", 0x18, at(0, 4), 4, 0, 15, _tone_letters),
    number("active_tones", 0x19, at(0), 4, 0, 15, _tone_letters),
    switch("portamento_switch", 0x1A, at(23, 7)),
    choice("portamento_mode", 0x1B, at(17, 7), 1, ("NORMAL", "LEGATO")),
    choice("portamento_type", 0x1C, at(18, 7), 1, ("TIME", "RATE")),
    number("portamento_time", 0x1D, at(23), 7, 0, 100),
    switch("solo_switch", 0x1E, at(20, 6)),
    switch("solo_legato", 0x1F, at(20, 7)),
    choice("solo_sync_master", 0x20, at(21, 4), 3, ("OFF", "A", "B", "C", "D")),
    choice("eq_low_freq", 0x21, at(44, 5), 1, (200, 400)),
    number("eq_low_gain", 0x22, at(24, 3), 5, 0, 30, -15),
    choice("eq_mid_freq", 0x23, at(25, 3), 5, BANDS_HZ),
    choice("eq_mid_q", 0x24, at(43, 5), 3, (0.5, 1, 2, 4, 9)),
    number("eq_mid_gain", 0x25, at(43), 5, 0, 30, -15),
    choice("eq_high_freq", 0x26, at(44, 6), 1, (4000, 8000)),
    number("eq_high_gain", 0x27, at(44), 5, 0, 30, -15),
    number("structure_ab", 0x28, at(24), 3, 0, 5, 1),
    number("structure_cd", 0x29, at(25), 3, 0, 5, 1),
    number("key_lower_a", 0x2A, at(26), 7, 0, 127, note_name),
    number("key_lower_b", 0x2B, at(27), 7, 0, 127, note_name),
    number("key_lower_c", 0x2C, at(28), 7, 0, 127, note_name),
    number("key_lower_d", 0x2D, at(29), 7, 0, 127, note_name),
    number("key_upper_a", 0x2E, at(30), 7, 0, 127, note_name),
    number("key_upper_b", 0x2F, at(31), 7, 0, 127, note_name),
    number("key_upper_c", 0x30, at(32), 7, 0, 127, note_name),
    number("key_upper_d", 0x31, at(33), 7, 0, 127, note_name),
    choice("velocity_range_a", 0x32, at(34), 2, ("ALL", "LOW", "HIGH")),
    choice("velocity_range_b", 0x33, at(34, 2), 2, ("ALL", "LOW", "HIGH")),
    choice("velocity_range_c", 0x34, at(34, 4), 2, ("ALL", "LOW", "HIGH")),
    choice("velocity_range_d", 0x35, at(34, 6), 2, ("ALL", "LOW", "HIGH")),
    number("velocity_point_a", 0x36, at(35), 7, 1, 127),
    number("velocity_point_b", 0x37, at(36), 7, 1, 127),
    number("velocity_point_c", 0x38, at(37), 7, 1, 127),
    number("velocity_point_d", 0x39, at(38), 7, 1, 127),
    number("velocity_fade_a", 0x3A, at(39), 7, 0, 127),
    number("velocity_fade_b", 0x3B, at(40), 7, 0, 127),
    number("velocity_fade_c", 0x3C, at(41), 7, 0, 127),
    number("velocity_fade_d", 0x3D, at(42), 7, 0, 127),
    number("group_b_balance", 0x3E, at(45), 7, 0, 100),
    choice("fx_source_1", 0x3F, at(46), 3, SOURCES),
    choice("fx_dest_1", 0x40, at(47), 4, FX_DESTINATIONS),
    number("fx_depth_1", 0x41, at(48), 7, 0, 100, -50),
    choice("fx_source_2", 0x42, at(46, 3), 3, SOURCES),
    choice("fx_dest_2", 0x43, at(47, 4), 4, FX_DESTINATIONS),
    number("fx_depth_2", 0x44, at(49), 7, 0, 100, -50),
    choice("group_a_sequence", 0x45, at(50), 5, GROUP_A_ORDERS),
    switch("group_a_switch_1", 0x46, at(51)),
    switch("group_a_switch_2", 0x47, at(51, 1)),
    switch("group_a_switch_3", 0x48, at(51, 2)),
    switch("group_a_switch_4", 0x49, at(51, 3)),
    choice("distortion_type", 0x4A, at(52), 7, DISTORTION_TYPES),
    number("distortion_drive", 0x4B, at(53), 7, 0, 100),
    number("distortion_level", 0x4C, at(54), 7, 0, 100),
    choice("phaser_manual", 0x4D, at(55), 7, PHASER_HZ),
    choice("phaser_rate", 0x4E, at(56), 7, RATES_HZ),
    number("phaser_depth", 0x4F, at(57), 7, 0, 100),
    number("phaser_resonance", 0x50, at(58), 7, 0, 100),
    number("phaser_mix", 0x51, at(59), 7, 0, 100),
    number("spectrum_band_1", 0x52, at(60), 7, 0, 30, -15),
    number("spectrum_band_2", 0x53, at(61), 7, 0, 30, -15),
    number("spectrum_band_3", 0x54, at(62), 7, 0, 30, -15),
    number("spectrum_band_4", 0x55, at(63), 7, 0, 30, -15),
    number("spectrum_band_5", 0x56, at(64), 7, 0, 30, -15),
    number("spectrum_band_6", 0x57, at(65), 7, 0, 30, -15),
    number("spectrum_width", 0x58, at(66), 7, 0, 4, 1),
    number("enhancer_sense", 0x59, at(67), 7, 0, 100),
    number("enhancer_mix", 0x5A, at(68), 7, 0, 100),
    choice("group_b_sequence", 0x5B, at(50, 5), 3, GROUP_B_ORDERS),
    switch("group_b_switch_1", 0x5C, at(51, 4)),
    switch("group_b_switch_2", 0x5D, at(51, 5)),
    switch("group_b_switch_3", 0x5E, at(51, 6)),
    choice("chorus_rate", 0x5F, at(69), 7, RATES_HZ),
    number("chorus_depth", 0x60, at(70), 7, 0, 100),
    choice("chorus_delay", 0x61, at(71), 7, CHORUS_DELAYS_MS),
    choice("chorus_feedback", 0x62, at(72), 7, FEEDBACK_PERCENTS),
    number("chorus_level", 0x63, at(73), 7, 0, 100),
    choice("delay_mode", 0x64, at(46, 6), 2, ("NORMAL", "MIDI TEMPO", "MANUAL TEMPO")),
    choice("delay_center_tap", 0x65, at(74), 8, TAP_TIMES, size=2),
    number("delay_center_level", 0x67, at(75), 7, 0, 100),
    choice("delay_left_tap", 0x68, at(76), 8, TAP_TIMES, size=2),
    number("delay_left_level", 0x6A, at(77), 7, 0, 100),
    choice("delay_right_tap", 0x6B, at(78), 8, TAP_TIMES, size=2),
    number("delay_right_level", 0x6D, at(79), 7, 0, 100),
    choice("delay_feedback", 0x6E, at(80), 7, FEEDBACK_PERCENTS),
    choice("reverb_type", 0x6F, at(81), 7, REVERB_TYPES),
    number("reverb_pre_delay", 0x70, at(82), 7, 0, 120),
    number("reverb_early_level", 0x71, at(83), 7, 0, 100),
    choice("reverb_hf_damp", 0x72, at(84), 7, DAMPING_HZ),
    number("reverb_time", 0x73, at(85), 7, 0, 99),
    number("reverb_level", 0x74, at(86), 7, 0, 100),
    number("octave_switch", 0x75, at(22, 6), 2, 0, 2, -1, bias=1),
)

_TONE_ROWS = (
    choice("wave_group", 0x00, at(0, 1), 2, ("INT", "PCM", "EXP")),
    number("wave_number", 0x01, at(1), 8, 0, 255, 1, size=2, other_top_bit=at(0)),
    number("fxm_color", 0x03, at(19, 5), 3, 0, 7, 1),
    number("fxm_depth", 0x04, at(2), 7, 0, 100, {0: "OFF"}),
    switch("sync_slave", 0x05, at(2, 7)),
    choice(
        "delay_mode", 0x06, at(60, 4), 3, ("NORMAL", "HOLD", "KEY-OFF-N", "KEY-OFF-D", "PLAYMATE")
    ),
    number("delay_time", 0x07, at(4), 7, 0, 127),
    number("coarse_tune", 0x08, at(5), 7, 0, 96, -48),
    number("fine_tune", 0x09, at(6), 7, 0, 100, -50),
    number("random_pitch", 0x0A, at(7), 7, 0, 100),
    choice("pitch_keyfollow", 0x0B, at(3, 2), 5, KEY_FOLLOWS),
    number("penv_depth", 0x0C, at(0, 3), 5, 0, 24, -12),
    switch("bender_switch", 0x0D, at(3, 7)),
    number("penv_velocity", 0x0E, at(17), 7, 0, 100, -50),
    number("penv_velocity_time", 0x0F, at(18), 7, 0, 100, -50),
    number("penv_time_keyfollow", 0x10, at(19), 5, 0, 20, -10),
    number("penv_level_0", 0x11, at(10), 7, 0, 100, -50),
    number("penv_time_1", 0x12, at(11), 7, 0, 100),
    number("penv_level_1", 0x13, at(12), 7, 0, 100, -50),
    number("penv_time_2", 0x14, at(13), 7, 0, 100),
    number("penv_sustain", 0x15, at(14), 7, 0, 100, -50),
    number("penv_time_3", 0x16, at(15), 7, 0, 100),
    number("penv_level_3", 0x17, at(16), 7, 0, 100, -50),
    choice("filter_mode", 0x18, at(20), 2, ("HPF", "BPF", "LPF")),
    number("cutoff", 0x19, at(21), 7, 0, 100),
    number("resonance", 0x1A, at(22), 7, 0, 100),
    choice("cutoff_keyfollow", 0x1B, at(20, 2), 6, CUTOFF_KEY_FOLLOWS),
    number("fenv_depth", 0x1C, at(23), 7, 0, 100, -50),
    number("fenv_velocity", 0x1D, at(34), 7, 0, 100, -50),
    number("fenv_velocity_time", 0x1E, at(35), 7, 0, 100, -50),
    number("fenv_time_keyfollow", 0x1F, at(36), 5, 0, 20, -10),
    number("fenv_time_1", 0x20, at(26), 7, 0, 100),
    number("fenv_level_1", 0x21, at(27), 7, 0, 100),
    number("fenv_time_2", 0x22, at(28), 7, 0, 100),
    number("fenv_level_2", 0x23, at(29), 7, 0, 100),
    number("fenv_time_3", 0x24, at(30), 7, 0, 100),
    number("fenv_sustain", 0x25, at(31), 7, 0, 100),
    number("fenv_time_4", 0x26, at(32), 7, 0, 100),
    number("fenv_level_4", 0x27, at(33), 7, 0, 100),
    number("level", 0x28, at(37), 7, 0, 100),
    choice("bias_direction", 0x29, at(38), 2, ("UPPER", "LOWER", "BOTH")),
    number("bias_point", 0x2A, at(39), 7, 0, 127, note_name),
    number("bias_level", 0x2B, at(38, 2), 5, 0, 20, -10),
    choice("pan", 0x2C, at(40), 7, PANS),
    choice("pan_keyfollow", 0x2D, at(41), 4, PERCENTS),
    number("aenv_velocity", 0x2E, at(51), 7, 0, 100, -50),
    number("aenv_velocity_time", 0x2F, at(52), 7, 0, 100, -50),
    number("aenv_time_keyfollow", 0x30, at(53), 5, 0, 20, -10),
    number("aenv_time_1", 0x31, at(44), 7, 0, 100),
    number("aenv_level_1", 0x32, at(45), 7, 0, 100),
    number("aenv_time_2", 0x33, at(46), 7, 0, 100),
    number("aenv_level_2", 0x34, at(47), 7, 0, 100),
    number("aenv_time_3", 0x35, at(48), 7, 0, 100),
    number("aenv_sustain", 0x36, at(49), 7, 0, 100),
    number("aenv_time_4", 0x37, at(50), 7, 0, 100),
    number("velocity_curve", 0x38, at(60), 4, 0, 6, 1),
    switch("hold_switch", 0x39, at(58, 7)),
    choice("lfo1_form", 0x3A, at(36, 5), 3, LFO_FORMS),
    number("lfo1_rate", 0x3B, at(54), 7, 0, 100),
    number("lfo1_delay", 0x3C, at(55), 7, 0, 101, {101: "RELEASE"}),
    number("lfo1_fade", 0x3D, at(56), 7, 0, 100, -50),
    choice("lfo1_offset", 0x3E, at(41, 4), 2, ("+", 0, "-")),
    switch("lfo1_key_trigger", 0x3F, at(54, 7)),
    number("lfo1_pitch_depth", 0x40, at(8), 7, 0, 100, -50),
    number("lfo1_tvf_depth", 0x41, at(24), 7, 0, 100, -50),
    number("lfo1_tva_depth", 0x42, at(42), 7, 0, 100, -50),
    choice("lfo2_form", 0x43, at(53, 5), 3, LFO_FORMS),
    number("lfo2_rate", 0x44, at(57), 7, 0, 100),
    number("lfo2_delay", 0x45, at(58), 7, 0, 101, {101: "RELEASE"}),
    number("lfo2_fade", 0x46, at(59), 7, 0, 100, -50),
    choice("lfo2_offset", 0x47, at(41, 6), 2, ("+", 0, "-")),
    switch("lfo2_key_trigger", 0x48, at(57, 7)),
    number("lfo2_pitch_depth", 0x49, at(9), 7, 0, 100, -50),
    number("lfo2_tvf_depth", 0x4A, at(25), 7, 0, 100, -50),
    number("lfo2_tva_depth", 0x4B, at(43), 7, 0, 100, -50),
    choice("control1_dest_1", 0x4C, at(61), 4, MODULATION_TARGETS),
    number("control1_depth_1", 0x4D, at(65), 7, 0, 100, -50),
    choice("control1_dest_2", 0x4E, at(61, 4), 4, MODULATION_TARGETS),
    number("control1_depth_2", 0x4F, at(66), 7, 0, 100, -50),
    choice("control1_dest_3", 0x50, at(62), 4, MODULATION_TARGETS),
    number("control1_depth_3", 0x51, at(67), 7, 0, 100, -50),
    choice("control1_dest_4", 0x52, at(62, 4), 4, MODULATION_TARGETS),
    number("control1_depth_4", 0x53, at(68), 7, 0, 100, -50),
    choice("control2_dest_1", 0x54, at(63), 4, MODULATION_TARGETS),
    number("control2_depth_1", 0x55, at(69), 7, 0, 100, -50),
    choice("control2_dest_2", 0x56, at(63, 4), 4, MODULATION_TARGETS),
    number("control2_depth_2", 0x57, at(70), 7, 0, 100, -50),
    choice("control2_dest_3", 0x58, at(64), 4, MODULATION_TARGETS),
    number("control2_depth_3", 0x59, at(71), 7, 0, 100, -50),
    choice("control2_dest_4", 0x5A, at(64, 4), 4, MODULATION_TARGETS),
    number("control2_depth_4", 0x5B, at(72), 7, 0, 100, -50),
)

_COMMON = Table(_COMMON_ROWS, record_bytes=87, data_sizes=(118,), name_length=16, name_bit=at(1))
_TONE = Table(_TONE_ROWS, record_bytes=73, data_sizes=(92,))

PATCH = Layout(
    Model("JD-990", b"\x57", digit_bits=7),
    "patch",
    dt1.address("03 00 00 00"),
    (Block(_COMMON, 0), *(Block(_TONE, 118 + 92 * index, index + 1) for index in range(4))),
)
