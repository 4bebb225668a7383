import pytest

from romfs.settings import default_path
from tests.browse.serving import EARS, chromium, chromium_path, serving
from tests.conftest import unavailable
from tests.support import COMMAND, IMAGES

PATIENCE_MS = 30_000


@pytest.fixture(autouse=True)
def no_settings(tmp_path_factory):
    """Starts each test with no stars and no settings, in the tests' own data folder."""
    assert default_path().is_relative_to(tmp_path_factory.getbasetemp())
    default_path().unlink(missing_ok=True)


@pytest.fixture(scope="package")
def demo():
    """A server of the demo images, all of them read."""
    with serving(COMMAND, IMAGES) as server:
        yield server.when_read()


@pytest.fixture(scope="package")
def browser():
    if not chromium_path():
        unavailable("testing the page needs chromium")
    from playwright.sync_api import expect

    expect.set_options(timeout=PATIENCE_MS)
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    """Fails the test on any error of a script, breach of the policy, or request to elsewhere."""
    faults = []
    with browser.new_context(viewport={"width": 1280, "height": 760}) as context:
        page = context.new_page()
        page.add_init_script(EARS)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda line: "Content Security" in line.text and faults.append(line))
        page.on("request", lambda one: "//127.0.0.1:" in one.url or faults.append(one.url))
        yield page
    assert faults == []
