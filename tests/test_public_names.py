"""Users' scripts and models rely on these. Add to them; never change or remove one."""

import pytest
from qgis.core import QgsApplication, QgsSettings

from plugin.layers import memory
from tests.support import factors, vector

GEOID = "GEOID GEOID_MODEL GEOID_TILES"
HEIGHTS = f"DEM HEIGHT_TYPE HEIGHT_UNIT {GEOID} GEOID_HEIGHT"
CONVERSION = f"{HEIGHTS} INTERPOLATION OUTPUT_UNIT NEW_GEOID NEW_GEOID_MODEL NEW_GEOID_TILES OUTPUT"
STATISTICS = "MIN MAX MEAN STD_DEV AREA_WITHIN"
SITE = f"AREA CORRIDOR_WIDTH HEIGHT HEIGHT_FIELD HEIGHT_SOURCE {HEIGHTS} PLACES POPULATION_FIELD TOLERANCE"
EVALUATION = (
    f"{STATISTICS} RANGE MEDIAN RMS BALANCE COVERAGE PLACES_WITHIN PLACES_MIN PLACES_MAX PLACES_MEAN PLACES_STD_DEV "
    "POPULATION_WITHIN POPULATION_MEAN SUMMARY"
)
FILES = "WKT_FILE PRJ_FILE JOBXML_FILE"
NAMES = {
    "applygeoid": (f"INPUT HEIGHT_FIELD HEIGHT_SOURCE {CONVERSION} SET_Z UNCERTAINTY ACCURACY_FIELD", "OUTPUT SUMMARY"),
    "applygeoiddem": (CONVERSION, "OUTPUT SUMMARY"),
    "applydeflections": (
        f"INPUT DEFLECTIONS XI ETA {GEOID} INTERPOLATION AZIMUTH_FIELD AZIMUTH_TYPE ZENITH_FIELD OUTPUT",
        "OUTPUT SUMMARY",
    ),
    "deflectiongrid": (f"{GEOID} EXTENT DEM HEIGHT_UNIT GRAVITY GRAVITY_TYPE OUTPUT ARROWS", "OUTPUT ARROWS SUMMARY"),
    "hybridgeoid": (
        f"INPUT ELLIPSOID_FIELD ORTHOMETRIC_FIELD HEIGHT_UNIT NAME_FIELD {GEOID} COVARIANCE REJECT EXTENT "
        "OUTPUT MARKS UNCERTAINTY REPORT GTX_FILE BIN_FILE",
        "OUTPUT MARKS UNCERTAINTY REPORT GTX_FILE BIN_FILE RMS_PRE RMS_POST RMS_LOO SUSPECTS SUMMARY",
    ),
    "getterrain": ("EXTENT SOURCE WITH_GEOID OUTPUT", "OUTPUT GEOID GEOID_MODEL SUMMARY"),
    "evaluateprojection": (f"{SITE} GRID_CRS", f"{EVALUATION} SCALE_RANGE"),
    "designprojection": (
        f"{SITE} PROPOSE_TOLERANCE PROJECTION OBJECTIVE NAME BASE_CRS UNIT ANGLE_STEP SCALE_DECIMALS ORIGIN_381 "
        f"REPORT COMPARISON {FILES}",
        f"{EVALUATION} WKT PROJ METHOD LATITUDE LONGITUDE SCALE AZIMUTH TOLERANCE_USED REPORT COMPARISON {FILES}",
    ),
    "rankcrs": (f"{SITE} OUTPUT", "OUTPUT BEST_CRS SUMMARY"),
    "exportprojection": (f"GRID_CRS INPUT {FILES}", f"WKT PROJ SUMMARY {FILES}"),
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
    "GEOID_MODEL": ["none", "geoid18", "geoid12b", "egm2008", "egm96", "national"],
    "INTERPOLATION": ["spline", "biquadratic", "bilinear"],
    "OUTPUT_UNIT": ["metre", "international", "survey"],
    "SET_Z": ["leave", "elevation", "ellipsoid"],
    "AZIMUTH_TYPE": ["astronomic", "geodetic"],
    "GRAVITY_TYPE": ["surface", "bouguer"],
    "COVARIANCE": ["place", "conterminous", "puerto", "fitted"],
    "SOURCE": ["suits", "glo-30", "glo-90", "3dep"],
    "PROJECTION": ["best", "transverse", "lambert", "oblique"],
    "OBJECTIVE": ["coverage", "dennis", "rms", "worst"],
    "UNIT": ["metre", "international", "survey"],
    "ANGLE_STEP": ["1′", "3′", "5′", "15′"],
    "SCALE_DECIMALS": ["6", "5"],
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
    request.addfinalizer(lambda: QgsSettings().remove("plumbline/dialogs"))
    memory.remember(
        "combinedfactors", {"TOLERANCE": 50, "HEIGHT_UNIT": 3, "GEOID_HEIGHT": -29.5, "GRID_CRS": "EPSG:6576"}
    )
    project.clear()
    assert memory.recall("combinedfactors") == {"TOLERANCE": 50}
