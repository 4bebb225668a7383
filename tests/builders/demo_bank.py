"""images/demo-bank.syx: twelve JP-8080 patches and two performances."""

from tests.builders.sysex import jp_patch, jp_performance, jp_user_patch

SUPER_SAW, TRIANGLE_MOD, NOISE, FEEDBACK, SQUARE, SAW, TRIANGLE = range(7)
HPF, BPF, LPF = range(3)
SINGLE, DUAL, SPLIT = range(3)
SLOW_CHORUS, DEEP_FLANGER, JET_PHASING, DISTORTION = 0, 5, 8, 12

_PLUCK = {"filter_depth": 110, "filter_adsr": (0, 48, 0, 40), "amp_adsr": (0, 70, 0, 45)}
_SWELL = {"filter_depth": 84, "filter_adsr": (90, 80, 70, 85), "amp_adsr": (75, 0, 127, 85)}
_ECHO = (0, 78, 60, 55)

_ANTHEM = {"osc1": SUPER_SAW, "control_1": 88, "control_2": 110, "cutoff": 112, "delay": _ECHO}

_PATCHES = [
    jp_patch("Anthem Lead", **_ANTHEM),
    jp_patch(
        "Glacier Pad",
        osc1=SUPER_SAW,
        control_1=52,
        control_2=90,
        cutoff=58,
        slope=0,
        effect=(SLOW_CHORUS, 90),
        ribbon_cutoff=(1, 40),
        **_SWELL,
    ),
    jp_patch(
        "Sunrise Pluck",
        osc1=SUPER_SAW,
        control_1=64,
        control_2=80,
        cutoff=30,
        delay=_ECHO,
        **_PLUCK,
    ),
    jp_patch(
        "Rubber Bass",
        osc1=SQUARE,
        balance=64,
        osc2_range=13,
        cutoff=28,
        resonance=70,
        shift=1,
        mono_legato=(1, 1),
        **_PLUCK,
    ),
    jp_patch(
        "Sync Scream",
        osc1=SAW,
        sync=1,
        balance=127,
        osc2_range=37,
        mono_legato=(1, 1),
        portamento=(1, 20),
    ),
    jp_patch("Amp Howl", osc1=FEEDBACK, control_1=70, control_2=118, effect=(DISTORTION, 80)),
    jp_patch(
        "Glass Bell",
        osc1=TRIANGLE,
        ring=1,
        balance=100,
        osc2=2,
        osc2_range=44,
        osc2_fine=57,
        amp_adsr=(0, 96, 0, 90),
    ),
    jp_patch(
        "Hollow Reed", osc1=TRIANGLE_MOD, control_1=45, control_2=30, cutoff=90, pitch_lfo1=67
    ),
    jp_patch(
        "North Wind",
        osc1=NOISE,
        control_1=100,
        filter=BPF,
        cutoff=60,
        resonance=100,
        lfo1_rate=18,
        filter_lfo1=88,
        effect=(JET_PHASING, 70),
        amp_adsr=(95, 0, 127, 100),
    ),
    jp_patch(
        "Thin Strings",
        osc1=SUPER_SAW,
        control_1=40,
        control_2=127,
        filter=HPF,
        cutoff=44,
        effect=(DEEP_FLANGER, 40),
        amp_adsr=(55, 0, 127, 64),
    ),
    jp_patch(
        "Zap Drum", osc1=TRIANGLE, pitch_envelope=127, pitch_decay=30, amp_adsr=(0, 42, 0, 30)
    ),
    # The same sound under another name, to show what a fingerprint is for.
    jp_patch("Anthem Copy", **_ANTHEM),
]


def build():
    patches = {patch[:16].decode().rstrip(): patch for patch in _PATCHES}
    messages = [m for slot, patch in enumerate(_PATCHES) for m in jp_user_patch(slot, patch)]
    messages += jp_performance(
        "03 00 00 00", "Main Stage", patches["Anthem Lead"], patches["Rubber Bass"], SPLIT, 138
    )
    messages += jp_performance(
        "03 01 00 00", "Winter Chimes", patches["Glass Bell"], patches["North Wind"], DUAL, 84
    )
    return b"".join(messages)
