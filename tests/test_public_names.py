import subprocess
import sys

import pytest

import glucose_core


@pytest.mark.parametrize("name", glucose_core.__all__)
def test_each_public_name_is_listed_and_can_be_imported(name):
    assert name in dir(glucose_core)
    assert getattr(glucose_core, name) is not None


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="no attribute 'reed_file'"):
        _ = glucose_core.reed_file


def test_importing_the_package_loads_no_numerical_library():
    script = "import sys, glucose_core; print(*{'numpy', 'pandas', 'scipy'} & set(sys.modules))"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert loaded.stdout.split() == []
