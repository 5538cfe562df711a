"""Runs inside QGIS: work on Qt's pooled threads, where pyproj 3.7 would crash."""

from qgis.core import (
    QgsApplication,
    QgsPalLayerSettings,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayerSimpleLabeling,
)
from qgis.utils import iface
from window import choose, layers, settle, wait_until, walk


def run_as_task(name, parameters):
    context, feedback, outcome = QgsProcessingContext(), QgsProcessingFeedback(), []
    context.setProject(QgsProject.instance())
    algorithm = QgsApplication.processingRegistry().algorithmById(f"plumbline:{name}")
    task = QgsProcessingAlgRunnerTask(algorithm, {**parameters, "OUTPUT": "TEMPORARY_OUTPUT"}, context, feedback)
    task.executed.connect(lambda _successful, results: outcome.append(results))
    QgsApplication.taskManager().addTask(task)
    wait_until(lambda: outcome)
    return outcome[0]


def steps():
    choose("sample")
    wait_until(lambda: layers("Combined factors"))
    (points,), (dem,), (factors,) = layers("Sample points"), layers("Sample terrain"), layers("Combined factors")
    factors.setLabelsEnabled(False)

    # A new CRS each time, so that no cache spares PROJ.
    def grid(index):
        return f"+proj=tmerc +lon_0=-84.25 +k={1 + index / 1e6} +datum=WGS84"

    for name, output, step in (("combinedfactors", "MEAN_FACTOR", 1e-6), ("distortionraster", "MEAN", 1)):
        parameters = {"INPUT": points.id(), "DEM": dem.id(), "GEOID_HEIGHT": -29.5}
        means = [run_as_task(name, {**parameters, "GRID_CRS": f"PROJ:{grid(index)}"})[output] for index in range(20)]
        assert all(abs((later - earlier) / step - 1) < 0.001 for earlier, later in zip(means, means[1:]))

    canvas, seen = iface.mapCanvas(), set()
    for index in range(20):
        for layer in (points, factors):
            labels = QgsPalLayerSettings()
            labels.isExpression = labels.displayAll = True
            labels.fieldName = f"round(distortion_ppm($geometry, elev_ftus, '{grid(100 + index)}', -29.5, 'ftUS'), 3)"
            layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
            layer.setLabelsEnabled(True)
        canvas.refreshAllLayers()
        settle()
        drawn = [label.labelText for label in canvas.labelingResults().labelsWithinRect(canvas.extent())]
        assert len(drawn) == 20, drawn
        seen.add(max(drawn))
    assert len(seen) == 20


walk(steps)
