"""Runs inside QGIS, with a made-up language that puts every string between « and »."""

import re

from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QAbstractButton, QComboBox, QDialogButtonBox, QDockWidget, QLabel
from qgis.utils import iface
from window import choose, layers, press_run, screenshot, wait_until, walk


def english(form):
    standard = [button for box in form.findChildren(QDialogButtonBox) for button in box.buttons()]
    texts = [each.text() for each in form.findChildren((QLabel, QAbstractButton)) if each not in standard]
    texts += [
        box.itemText(n)
        for box in form.findChildren(QComboBox)
        if type(box).__name__ == "Choice"
        for n in range(box.count())
    ]
    return [text for text in texts if re.search("[a-z]{4}", text) and "«" not in text]


def steps():
    choose("sample")
    wait_until(lambda: layers("«Combined factors"))
    for name in ("importpoints", "distortionraster", "project", "combinedfactors"):
        dialog = choose(name) or next(
            w for w in QgsApplication.topLevelWidgets() if w.isVisible() and w.windowTitle().startswith("«Plumbline")
        )
        assert english(dialog) == []
        if name == "combinedfactors":
            lines = press_run(dialog).splitlines()
            assert len(lines) > 8
            assert [line for line in lines if "«" not in line] == []
            screenshot("language", dialog)
        dialog.close()
    for name in ("designer", "inspector"):
        choose(name)
        assert english(iface.mainWindow().findChild(QDockWidget, f"plumbline{name.title()}")) == []
    for listed in QgsApplication.processingRegistry().providerById("plumbline").algorithms():
        if listed.groupId() != "models":
            texts = [
                listed.displayName(),
                *listed.shortHelpString().splitlines(),
                *(each.description() for each in listed.parameterDefinitions()),
            ]
            assert [text for text in texts if re.search("[a-z]{4}", text) and "«" not in text] == []


walk(steps)
