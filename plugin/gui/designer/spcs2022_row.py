"""The Compare tab's buttons that load the SPCS2022 zones, and save one as a CRS."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from pathlib import Path

from qgis.PyQt.QtWidgets import QFileDialog, QMenu, QPushButton

from ...core.design.definition import Design
from ...core.errors import InputError
from ...core.phrases import ours, phrase
from ...core.units import INTERNATIONAL_FOOT, METRE
from ...formats.projections.spcs2022 import BOUNDS_FILE, DEFINITIONS_FILE
from ...layers.provenance import Summary
from ...layers.spcs2022 import zones_at
from ...layers.user_crs import FRAMES_TO_SAVE_ON, save_user_crs
from ...translation import tr
from ..forms.messages import ERROR, NOTE, WARNING
from ..tasks.algorithm_task import TEMPORARY, Job
from .page import Page
from .session import Message


class Spcs2022Row:
    def __init__(self, page: Page, chosen: Callable[[], Design]) -> None:
        """`chosen` gives the design in the table's chosen row."""
        self._page = page
        self._session = page.session
        self._chosen = chosen
        sources = {"Download from NGS": lambda: self._load({}), "From NGS's two files…": self._choose_files}
        frames = {label: functools.partial(self._save, on_nad83) for label, on_nad83 in FRAMES_TO_SAVE_ON.items()}
        self.load = self._menu_button("Load", "NGS's beta zones, to compare and rank from now on", sources)
        self.save = self._menu_button("Save as a CRS", "The SPCS2022 zone in the chosen row", frames)

    def refresh(self) -> None:
        """Bring the comparison up to the zones that are loaded now."""
        loaded = self._session.loaded
        if loaded is not None and (zones := zones_at(loaded.site)) != loaded.spcs2022:
            self._session.loaded = loaded.with_zones(zones)
            self._session.update()

    def _menu_button(self, text: str, tip: str, actions: Mapping[str, Callable[[], None]]) -> QPushButton:
        button = QPushButton(text)
        button.setToolTip(tip)
        menu = QMenu(button)
        for label, action in actions.items():
            self._page.on(menu.addAction(tr(label)).triggered, action)
        button.setMenu(menu)
        return button

    def _choose_files(self) -> None:
        definitions = self._ask_for(DEFINITIONS_FILE, "")
        if not definitions:
            return
        beside = Path(definitions).with_name(BOUNDS_FILE)
        bounds = str(beside) if beside.is_file() else self._ask_for(BOUNDS_FILE, str(beside.parent))
        if bounds:
            self._load({"DEFINITIONS": definitions, "BOUNDS": bounds})

    def _ask_for(self, name: str, folder: str) -> str:
        title = tr(phrase("Choose NGS's {file}", file=name))
        path, _ = QFileDialog.getOpenFileName(self._page, title, folder, "JSON (*.json);;All files (*)")
        return str(path)

    def _load(self, files: Mapping[str, str]) -> None:
        job = Job("spcs2022", {**files, "OUTPUT": TEMPORARY})
        job.succeeded.connect(self._show_loaded)
        job.failed.connect(lambda message: self._session.say(ERROR, message))
        job.start()
        self._session.say(NOTE, "Loading the SPCS2022 zones…")

    def _show_loaded(self, summary: Summary) -> None:
        with self._session.guarded():
            self.refresh()
            notes = list(summary.results)
            if self._session.loaded and not self._session.loaded.spcs2022.zones:
                notes.append("None of them covers this site.")
            warnings = [Message(WARNING, text) for text in summary.warnings]
            self._session.said.emit([Message(NOTE, text) for text in notes] + warnings)

    def _save(self, on_nad83: bool) -> None:
        chosen = self._chosen()
        zones = self._session.loaded.spcs2022.zones if self._session.loaded else []
        zone = next((zone for zone in zones if zone.for_comparison(chosen.datum) == chosen), None)
        if zone is None:
            raise InputError("That row is not an SPCS2022 zone. Load the zones, and choose the row of one.")
        # NGS defines the zones in metres and international feet alone.
        in_hand = self._session.study.design
        unit = INTERNATIONAL_FOOT if in_hand and in_hand.unit == INTERNATIONAL_FOOT else METRE
        crs = zone.as_crs(unit, on_nad83)
        code = save_user_crs(crs.design, crs.wkt).authid()
        saved = phrase("The zone is saved as {code}, with the {unit} as its unit.", code=code, unit=ours(unit.name))
        self._session.say(WARNING, saved, crs.caution, zone.edition.caution)
