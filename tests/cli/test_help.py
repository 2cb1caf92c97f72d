import pytest

from tests.cli.running import purport


@pytest.mark.parametrize("command", ["", "understand", "lattice", "lattice convert"])
def test_help_gives_a_flag_no_type(command):
    shown = purport(*command.split(), "--help").stdout
    assert "--help" in shown
    assert "bool" not in shown.lower()
