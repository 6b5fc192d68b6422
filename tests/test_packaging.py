import subprocess
import sys
import zipfile

from tests.support.floors import floors
from tests.support.processes import ROOT


def wheel_files(project, folder):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder],
        cwd=project,
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        return {name for name in wheel.namelist() if ".dist-info/" not in name}


def test_the_wheel_holds_three_packages_and_their_data(tmp_path):
    files = wheel_files(ROOT, tmp_path)
    packages = {name.split("/")[0] for name in files}
    assert packages == {"crossdockd", "crossdockd_strategies", "crossdockd_client"}
    assert files >= {
        *(f"{package}/py.typed" for package in packages),
        "crossdockd/formats/report/report.html",
        *(str(path.relative_to(ROOT)) for path in (ROOT / "crossdockd/web/board/static").iterdir()),
    }


def test_the_client_builds_alone(tmp_path):
    assert {name.split("/")[0] for name in wheel_files(ROOT / "clients/python", tmp_path)} == {
        "crossdockd_client"
    }


def test_every_dependency_has_a_floor_and_the_clients_are_the_tested_ones():
    assert [name for name, version in floors().items() if version is None] == []
    assert floors(ROOT / "clients/python").items() <= floors().items()
