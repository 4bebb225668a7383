from argparse import ArgumentTypeError

import pytest

from romfs.cli.arguments import parse, size_bytes


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("7", 7),
        ("7B", 7),
        ("2K", 2048),
        ("2kb", 2048),
        ("3M", 3 << 20),
        ("3MiB", 3 << 20),
        ("1g", 1 << 30),
    ],
)
def test_sizes(text, expected):
    assert size_bytes(text) == expected


@pytest.mark.parametrize("text", ["", "M", "-1M", "1.5G", "1T", "1 M"])
def test_what_is_no_size(text):
    with pytest.raises(ArgumentTypeError):
        size_bytes(text)


def test_what_follows_two_dashes_is_no_flag():
    arguments = parse(["extract", "--force", "--", "-t.7z", "--out", "-a", "b"])
    assert (arguments.source, arguments.destination) == ("-t.7z", "--out")
    assert (arguments.paths, arguments.force) == (["-a", "b"], True)
