"""Every algorithm as an office runs it: in a model, on selections and temporary layers, and with odd paths."""

import csv
import gc
import json
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsVectorLayer,
)

from plugin.processing.catalogue import CATALOGUE
from plugin.processing.provider import Provider
from tests.examples import examples, outputs
from tests.processing.test_files_are_released import open_files
from tests.server import serving
from tests.support import ROOT, Log, box, read_raster, run, table, vector
from tools.headless import run_algorithm

ALGORITHMS = [name for name, entry in CATALOGUE.items() if entry.group != "Models"]


@pytest.fixture
def given(tmp_path):
    with serving(tmp_path / "served", tmp_path / "cache"):
        yield examples(tmp_path / "données 1", tmp_path / "served")


def registered(name):
    return QgsApplication.processingRegistry().algorithmById(f"plumbline:{name}")


@pytest.mark.parametrize("name", ALGORITHMS)
def test_as_a_step_of_a_saved_model(given, tmp_path, name):
    """Its fields are pinned too: add to fields.json, and never change or remove what is there."""
    written, step = (
        outputs(registered(name), tmp_path / "sortie 2"),
        QgsProcessingModelChildAlgorithm(f"plumbline:{name}"),
    )
    step.setChildId("step")
    for parameter, value in given[name].items():
        step.addParameterSources(parameter, [QgsProcessingModelChildParameterSource.fromStaticValue(value)])
    boxes = {output: QgsProcessingModelOutput(output, output) for output in written}
    for output, model_output in boxes.items():
        model_output.setChildOutputName(output)
    step.setModelOutputs(boxes)
    model, reopened = QgsProcessingModelAlgorithm("Office", ""), QgsProcessingModelAlgorithm()
    model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    assert model.toFile(str(tmp_path / "office.model3"))
    assert reopened.fromFile(str(tmp_path / "office.model3"))
    paths = {each.name(): written[each.description()] for each in reopened.destinationParameterDefinitions()}
    context = QgsProcessingContext()
    assert reopened.run(paths, context, Log())[1]
    context.temporaryLayerStore().removeAllMapLayers()
    assert all(Path(path).stat().st_size for path in written.values())
    fields = {
        output: " ".join(QgsVectorLayer(path).fields().names()[1:])
        for output, path in written.items()
        if path.endswith("gpkg")
    }
    assert fields == json.loads((ROOT / "tests" / "fixtures" / "fields.json").read_text()).get(name, {})


@pytest.mark.parametrize("name", CATALOGUE)
def test_on_a_selection_of_a_temporary_layer_and_no_file_stays_open(given, tmp_path, project, request, name):
    parameters, context = dict(given[name]), QgsProcessingContext()
    context.setProject(project)
    for key, value in given[name].items():
        if str(value).endswith(".gpkg"):
            copy = project.addMapLayer(QgsVectorLayer(value).materialize(QgsFeatureRequest()))
            copy.selectByIds(copy.allFeatureIds()[:-1] if copy.featureCount() > 2 else [min(copy.allFeatureIds())])
            parameters[key] = QgsProcessingFeatureSourceDefinition(copy.id(), True)
    gc.collect()
    before = open_files(tmp_path)
    gc.disable()
    request.addfinalizer(gc.enable)
    results = run_algorithm(f"plumbline:{name}", {**parameters, **outputs(registered(name), tmp_path / "out")}, context)
    context.temporaryLayerStore().removeAllMapLayers()
    assert set(open_files(tmp_path)) <= set(before)
    source = next(
        (
            parameters[key]
            for key in ("INPUT", "AREA")
            if isinstance(parameters.get(key), QgsProcessingFeatureSourceDefinition)
        ),
        None,
    )
    if source and name not in ("rankcrs", "describeparcel") and str(results.get("OUTPUT")).endswith("gpkg"):
        assert len(table(results["OUTPUT"])) == project.mapLayer(source.source.staticValue()).selectedFeatureCount()


def test_the_models_give_what_their_steps_give(given, tmp_path):
    def model(name):
        written = outputs(registered(name), tmp_path / name)
        run(name, **given[name], **written)
        return list(written.values())

    path = next(path for path in model("Point file to factors") if path.endswith("csv"))
    points = run("importpoints", **given["importpoints"]).OUTPUT
    expected = table(run("combinedfactors", INPUT=points, GEOID=given["applygeoid"]["GEOID"]).OUTPUT)
    with Path(path).open(encoding="utf-8-sig") as file:
        assert [float(row["comb_sf"]) for row in csv.DictReader(file)] == pytest.approx(
            [row.comb_sf for row in expected], abs=1e-10
        )

    design = run("designprojection", **given["Area to design and map"])
    design.OUTPUT = next(path for path in model("Area to design and map") if path.endswith("tif"))
    assert np.nanmean(read_raster(design).values) == pytest.approx(design.MEAN, abs=0.05)
    shares = [row.area_pct for row in table(model("Designs for a layer")[0])]
    assert (len(shares), shares) == (2, sorted(shares))


def test_one_bad_polygon_costs_only_its_own_row(given):
    shapes = [
        box(2470000, 810000, 2479000, 813000),
        None,
        box(0, 0, 10, 10),
        "POLYGON((1 1, 2 2, 1 1))",
        box(2479000, 814000, 2488000, 817000),
    ]
    result = run("designeach", **{**given["designeach"], "AREA": vector("Polygon", "EPSG:6576", shapes)})
    rows = table(result.OUTPUT)
    assert [(row.wkt is None, bool(row.wkt or row.note)) for row in rows] == [
        (bad, True) for bad in (False, True, True, True, False)
    ]
    alone = run("designprojection", **{**given["designeach"], "AREA": vector("Polygon", "EPSG:6576", shapes[-1:])})
    assert (rows[-1].scale, rows[-1].area_pct) == (alone.SCALE, alone.AREA_WITHIN)
    # The site is in the boxes of both states' zones.
    assert rows[-1].sp_zone.startswith(("State Plane Tennessee", "State Plane Kentucky"))


def test_the_windows_stand_ins_answer_as_the_algorithms_do():
    provider = Provider(on_demand=True)
    provider.refreshAlgorithms()
    provider.add_models()
    for listed in provider.algorithms():
        whole = registered(listed.name())
        for names in ("parameterDefinitions", "outputDefinitions"):
            assert [each.name() for each in getattr(listed, names)()] == [
                each.name() for each in getattr(whole, names)()
            ]
        assert (listed.displayName(), listed.shortHelpString()) == (whole.displayName(), whole.shortHelpString())
        assert "Example" in whole.shortHelpString()
    assert len(provider.algorithms()) == len(CATALOGUE)
