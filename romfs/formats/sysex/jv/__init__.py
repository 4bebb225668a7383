"""The JV-80, JV-1080 and JD-990 families, whose parameter tables are shared with the cards."""
