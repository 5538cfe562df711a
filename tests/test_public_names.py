"""Users' scripts and models rely on these. Add to them; never change or remove one."""

import pytest
from qgis.core import QgsApplication, QgsSettings

from plugin.gui import memory
from tests.support import factors, vector

HEIGHTS = "DEM HEIGHT_TYPE HEIGHT_UNIT GEOID GEOID_HEIGHT"
STATISTICS = "MIN MAX MEAN STD_DEV AREA_WITHIN"
NAMES = {
    "combinedfactors": (
        f"INPUT HEIGHT_FIELD HEIGHT_SOURCE {HEIGHTS} GRID_CRS OUTPUT",
        "OUTPUT MEAN_FACTOR MIN_FACTOR MAX_FACTOR SPREAD WORST_ERROR COMPUTED NOTED SUMMARY",
    ),
    "distortionraster": (
        f"{HEIGHTS} HEIGHT GRID_CRS AREA EXTENT TOLERANCE LEGEND_UNIT CELL_SIZE CONTOUR_INTERVAL OUTPUT CONTOURS",
        f"OUTPUT CONTOURS {STATISTICS} SUMMARY",
    ),
}
CHOICES = {
    "HEIGHT_TYPE": ["orthometric", "ellipsoid"],
    "HEIGHT_UNIT": ["data", "metre", "international", "survey"],
    "HEIGHT_SOURCE": ["else", "field", "z", "dem"],
    "LEGEND_UNIT": ["ppm", "mile", "ratio"],
}


@pytest.mark.parametrize("name", NAMES)
def test_parameters_outputs_and_the_order_of_choices(name):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"plumbline:{name}")
    parameters, outputs = (set(names.split()) for names in NAMES[name])
    assert {definition.name() for definition in algorithm.parameterDefinitions()} == parameters
    assert {definition.name() for definition in algorithm.outputDefinitions()} == outputs
    for parameter in parameters & set(CHOICES):
        options = algorithm.parameterDefinition(parameter).options()
        assert all(word in options[index].lower() for index, word in enumerate(CHOICES[parameter]))
    assert "Example" in algorithm.shortHelpString()


def test_fields():
    result = factors(vector("Point", "EPSG:26949", [(207499, 413436)], h=[1.0]))
    assert " ".join(result.OUTPUT.fields().names()) == (
        "h grid_n grid_e ell_h geoid_n grid_sf elev_sf comb_sf comb_inv dist_ppm converg note"
    )


def test_dialog_choices_of_format_1_still_open(project):
    stored = '{"version": 1, "choices": {"HEIGHT_UNIT": 3, "GEOID_HEIGHT": -29.5}}'
    project.writeEntry("plumbline", "dialogs/combinedfactors", stored)
    assert memory.recall("combinedfactors") == {"HEIGHT_UNIT": 3, "GEOID_HEIGHT": -29.5}


def test_only_habits_go_on_to_the_next_project(project, request):
    request.addfinalizer(lambda: QgsSettings().remove("plumbline"))
    memory.remember(
        "combinedfactors", {"TOLERANCE": 50, "HEIGHT_UNIT": 3, "GEOID_HEIGHT": -29.5, "GRID_CRS": "EPSG:6576"}
    )
    project.clear()
    assert memory.recall("combinedfactors") == {"TOLERANCE": 50}
