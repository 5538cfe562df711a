from tests.gui.test_installed import in_window
from tools.profile import install_zip


def test_a_line_with_z_and_a_population_raster_in_the_designer(tmp_path):
    install_zip(tmp_path)
    in_window(tmp_path, "walk_corridor.py")
