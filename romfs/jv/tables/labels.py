"""Labels that more than one model's panel shows."""

REVERB_TYPES = (
    "ROOM1", "ROOM2", "STAGE1", "STAGE2", "HALL1", "HALL2", "DELAY", "PAN-DELAY",
)  # fmt: skip
LFO_FORMS = ("TRI", "SIN", "SAW", "SQR", "TRAPEZOID", "SAMPLE-HOLD", "RANDOM", "CHAOS")
LFO_OFFSETS = (-100, -50, 0, 50, 100)
PERCENTS = (-100, -70, -50, -40, -30, -20, -10, 0, 10, 20, 30, 40, 50, 70, 100)
KEY_FOLLOWS = (-100, -70, -50, -30, -10, 0, 10, 20, 30, 40, 50, 70, 100, 120, 150, 200)
BANDS_HZ = (
    200, 250, 315, 400, 500, 630, 800, 1000, 1250, 1600, 2000, 2500, 3150, 4000, 5000, 6300, 8000,
)  # fmt: skip
MODULATION_TARGETS = (
    "PITCH", "CUTOFF", "RESONANCE", "LEVEL", "PITCH-LFO1", "PITCH-LFO2", "TVF-LFO1",
    "TVF-LFO2", "TVA-LFO1", "TVA-LFO2", "LFO1-RATE", "LFO2-RATE",
)  # fmt: skip
