"""Runs in a venv that has only what `pip install` of the library brought. Its argument is the manual's page."""

import doctest
import importlib.util
import multiprocessing
import sys
from pathlib import Path

from plumbline import api

assert sys.prefix in api.__file__
assert not any(map(importlib.util.find_spec, ("qgis", "osgeo", "scipy")))

examples = Path(sys.argv[1]).read_text(encoding="utf-8").partition("## Geoid heights")[0]
outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(examples, {}, "python.md", None, 0))
assert (outcome.failed, outcome.attempted > 10) == (0, True)

with multiprocessing.get_context("fork").Pool(1) as pool:
    mark = pool.apply_async(api.combined_factors, (-111.98065867, 34.72828983, 1000.746, 3478)).get(60)
assert abs(mark.combined - 0.99974337) < 1e-8

messages = []
for function, arguments in ((api.geoid_heights, (0, 0, __file__)), (api.adjust_network, (__file__,))):
    try:
        function(*arguments)
    except api.MissingLibraryError as error:
        messages.append(str(error))
assert ["needs GDAL" in messages[0], "needs SciPy" in messages[1]] == [True, True]
