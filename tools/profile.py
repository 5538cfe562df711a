"""A QGIS profile of its own, with Plumbline enabled in it."""

from __future__ import annotations

import shutil
import zipfile
from pathlib import Path

from .package import package


def make_profile(root: Path) -> Path:
    """Make a profile for `qgis --profiles-path root`. Returns its plugins folder, which is empty."""
    profile = root / "profiles" / "default"
    plugins = profile / "python" / "plugins"
    shutil.rmtree(plugins, ignore_errors=True)
    plugins.mkdir(parents=True)
    (profile / "QGIS").mkdir(exist_ok=True)
    settings = (
        "[PythonPlugins]\nplumbline=true\nprocessing=true\n"
        "[migration]\nfileVersion=2\nfirstRunVersionFlag=30000\nsettings=true\n"
        # QGIS itself must not go to the network.
        "[fonts]\ndownloadMissingFonts=false\n"
        "[qgis]\ncheckVersion=false\n"
        "[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\nhttpsfeedqgisorg\\disabled=true\n"
        "[plugin-manager]\nautomatically-check-for-updates=false\n"
    )
    for name in ("QGIS3.ini", "QGIS4.ini"):
        if not (profile / "QGIS" / name).exists():
            (profile / "QGIS" / name).write_text(settings, encoding="utf-8")
    return plugins


def install_zip(root: Path) -> Path:
    """Make a profile with the packaged plugin in it. Returns its plugins folder."""
    plugins = make_profile(root)
    with zipfile.ZipFile(package(root / "plumbline.zip")) as archive:
        archive.extractall(plugins)
    return plugins
