from tests.builders import svd, xv
from tests.builders.jv_rom import jv1080_tone


def _xp_backup():
    tone = jv1080_tone("INT-A", 1)
    return svd.svd(
        ("PRFa", "XP50", svd.xp_performance("Both")),
        ("PATa", "XP50", svd.xp_patch("One", tone) + svd.xp_patch("Two", tone, tone)),
        ("RHYa", "XP50", svd.xp_rhythm_set("Kit", {36: tone})),
        ("SYSa", "XP50", bytes(255)),
        signature=b"SVD0",
    )


def _xv_backup():
    patch = svd.xv_patch(xv.patch("Patch", {}, {"wave_number": 1, "wave_number_right": 2}))
    return svd.svd(
        ("PRFa", "XV88", svd.xv_chunk([svd.xv_name("Both")], 926)),
        ("PATa", "NEXY", svd.xv_chunk([], 0)),
        ("PATa", "XV88", svd.xv_chunk([patch, b""], 938)),
    )


def _xv_rhythm_backup():
    """It is a seed of its own because each try of a rhythm set is slow."""
    # Silent keys are zeros here, so that mutations fall on the one that sounds.
    kit = svd.xv_rhythm_set(xv.rhythm_set("Kit", {21: {}}))[:281]
    return svd.svd(("RHYa", "XV88", svd.xv_chunk([kit], 10808)))


SEEDS = {"xp-svd": _xp_backup, "xv-svd": _xv_backup, "xv-rhythm-svd": _xv_rhythm_backup}
