"""Neutral samples and instruments, written as WAV, FLAC, SFZ, DecentSampler, JSON and MIDI."""
