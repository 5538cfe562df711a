"""Write dist/plumbline.zip, the file that QGIS installs."""

from __future__ import annotations

import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_CONTENTS = (
    "__init__.py",
    "api.py",
    "metadata.txt",
    "LICENSE",
    "README.md",
    "plugin/**/*.py",
    "resources/**/*",
    "docs/**/*",
)


def package(path: Path) -> Path:
    """The same files give the same bytes."""
    files = sorted({file for pattern in _CONTENTS for file in ROOT.glob(pattern) if file.is_file()})
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            if not file.name.startswith(".") and not file.name.endswith(".aux.xml"):
                entry = zipfile.ZipInfo(f"plumbline/{file.relative_to(ROOT).as_posix()}", (2026, 1, 1, 0, 0, 0))
                entry.external_attr = 0o100644 << 16
                archive.writestr(entry, file.read_bytes(), zipfile.ZIP_DEFLATED)
    return path


if __name__ == "__main__":
    written = package(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist" / "plumbline.zip")
    print(f"Wrote {written} ({written.stat().st_size / 1024:.0f} KiB)")
