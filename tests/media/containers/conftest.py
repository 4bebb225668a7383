import pytest

from tests.media.containers.support import disk, opened, write


@pytest.fixture(scope="session")
def flat_tree(tmp_path_factory):
    tree, container = opened(write(tmp_path_factory.mktemp("flat"), {"disk.img": disk()}))
    assert container is None
    assert sum(name.startswith("Samples/") for name in tree) == 4
    return tree
