"""Renders a song: its own player runs on a 6502, and drives a model of the SID chip."""
