import socket

from tests.gui.test_installed import in_window
from tests.server import SERVICES
from tools.profile import install_zip


def test_from_a_clean_profile_and_an_empty_project(tmp_path):
    install_zip(tmp_path)
    # Bound but not listening: every download is refused, until the walk starts a server of its own.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        base = f"http://127.0.0.1:{closed.getsockname()[1]}"
        with (tmp_path / "profiles" / "default" / "QGIS" / "QGIS3.ini").open("a") as settings:
            settings.write("\n[plumbline]\n" + "".join(f"download\\{name}={base}/{name}\n" for name in SERVICES))
        in_window(tmp_path, "walk_first_minute.py")
