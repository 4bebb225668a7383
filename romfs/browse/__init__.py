"""Serves a library as a web page on this computer. The page itself is in `page/`."""
