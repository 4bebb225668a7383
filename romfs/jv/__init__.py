"""What cards, ROM sets and dumps of the JV family share: tables, the wave codec and tones."""
