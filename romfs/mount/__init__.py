"""The tree as a FUSE filesystem, through pyfuse3 or mfusepy."""
