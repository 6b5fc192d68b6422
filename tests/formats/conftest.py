import pytest

from crossdockd.formats.days import write_day
from crossdockd.formats.template import template_day


@pytest.fixture
def folder(tmp_path):
    write_day(template_day(), tmp_path / "day")
    return tmp_path / "day"
