import pytest

from tests.soc import rig


@pytest.fixture(scope="module")
def built(request, tmp_path_factory):
    """The RTL and the driver for the module's CONFIG."""
    config = request.module.CONFIG
    return rig.compile_rig(config), rig.compile_driver(config, tmp_path_factory.mktemp("driver"))


@pytest.fixture
def core(built):
    driver = rig.Driver(*built)
    with driver.rtl:
        assert driver.call("open", rig.BASE, rig.POLLS) == "OK"
        yield driver
