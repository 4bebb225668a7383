"""Finds sounds by what they are: the one search behind `find`, the page and the Views folder."""
