from tests.gui.test_installed import in_window
from tools.profile import install_zip


def test_the_dialogs_for_geoids_deflections_and_ground_coordinates(tmp_path, shared):
    install_zip(tmp_path)
    in_window(tmp_path, "walk_dialogs.py", PLUMBLINE_DATA=str(shared), GDAL_PAM_ENABLED="NO")
