"""One small run of every algorithm, on files in a folder."""

import shutil

import numpy as np
from osgeo import gdal

from tests.spcs2022_files import MADE_UP, write_ngs_files
from tests.support import ROOT, box, raster

GRID = "EPSG:6576"
WEST, SOUTH = 2_470_000, 810_000


def examples(folder, address):
    """Parameters by algorithm id, without outputs. `address` is the loopback server's folder."""
    folder.mkdir()

    def text(name, content):
        (folder / name).write_text(content, encoding="utf-8")
        return str(folder / name)

    def layer(name, content):
        options = (
            f"-a_srs {GRID} -nlt {content.split(chr(34))[1].split()[0].split('(')[0]}"
            if content.startswith("WKT")
            else ""
        )
        source = gdal.OpenEx(text(f"{name}.csv", content), open_options=["AUTODETECT_TYPE=YES", "KEEP_GEOM_COLUMNS=NO"])
        gdal.VectorTranslate(str(folder / f"{name}.gpkg"), source, options=options).FlushCache()
        return str(folder / f"{name}.gpkg")

    corners = [(WEST + 9000 * (n % 2), SOUTH + 4000 * n) for n in range(4)]
    rows = "".join(
        f'"POINT ({x} {y})",P{n},{1500 + n},{1596.8 + n},{y * 1.0001},{x * 1.0001},0.01,0.02\n'
        for n, (x, y) in enumerate(corners)
    )
    points = layer("points", f"WKT,name,h,elev,north,east,sd_n,sd_e\n{rows}")
    areas = layer(
        "areas",
        "WKT,name\n" + "".join(f'"{box(x, y, x + 9000, y + 3000)}",A{n}\n' for n, (x, y) in enumerate(corners[:2])),
    )
    shots = layer(
        "shots",
        "name,from,to,azimuth,zenith,slope,rise,gravity\nX,P0,P1,10.5,89.5,100.5,0,979800.5\nY,P0,P1,20.5,91.5,50.5,1.5,979801.5\n",
    )
    dem = shutil.copy(ROOT / "resources" / "sample" / "jacksboro_dem.tif", folder / "terrain é.tif")
    geoid = raster(
        folder / "geoid é.tif", -29.5 + np.indices((21, 21))[0] / 100, (-85.05, 0.1, 0, 37.55, 0, -0.1), "EPSG:6318"
    )
    tile = "Copernicus_DSM_COG_10_N36_00_W085_00_DEM"
    (address / "copernicus30" / tile).mkdir(parents=True)
    shutil.copy(dem, address / "copernicus30" / tile / f"{tile}.tif")
    job = text("job.dat", f"C A {SOUTH} {WEST} 1500 ! ! !\n" + "G1 A-B 100 0 0\nG2 0.01 0.01 0.01\nG3 0 0 0\n" * 2)
    sheet = text(
        "sheet.txt",
        " ZZ0001  DESIGNATION -  MADE UP\n ZZ0001* NAD 83(2011) POSITION- 36 30 00.00000(N) 084 15 00.00000(W)   ADJUSTED\n",
    )
    file = text("job é.csv", "".join(f"{n},{y}.5,{x}.5,1500.5,PIN\n" for n, (x, y) in enumerate(corners)))
    heights, site = {"HEIGHT_FIELD": "elev", "GEOID": geoid}, {"AREA": areas, "DEM": str(dem), "GEOID": geoid}
    return {
        "importpoints": {"INPUT": file, "CRS": GRID},
        "importcontrol": {"INPUT": sheet},
        "exportpoints": {"INPUT": points},
        "combinedfactors": {"INPUT": points, **heights},
        "distortionraster": {**site, "GRID_CRS": GRID},
        "getterrain": {"EXTENT": "-84.26,-84.25,36.55,36.56 [EPSG:4326]", "WITH_GEOID": False},
        "groundmeasure": {"INPUT": areas, "DEM": str(dem), "GEOID": geoid},
        "plotcalls": {
            "CALLS": text("deed é.txt", "North 300 feet\nEast 400 feet\nS 53°07'48\" W 500 feet\n"),
            "START": f"{WEST},{SOUTH}",
            "GRID_CRS": GRID,
        },
        "describeparcel": {"INPUT": areas, "DEM": str(dem), "GEOID": geoid},
        "groundcoordinates": {"INPUT": points, **heights},
        "recoverground": {"INPUT": points, "NORTH_FIELD": "north", "EAST_FIELD": "east"},
        "exportdxf": {"LAYERS": [points, areas]},
        "moveraster": {
            "INPUT": raster(folder / "site é.tif", np.ones((4, 4)), (WEST, 10, 0, SOUTH, 0, -10), GRID),
            "CRS": "EPSG:6575",
        },
        "controlsheet": {"INPUT": points, **heights},
        "localcoordinates": {"INPUT": points, **heights},
        "newpoints": {"INPUT": shots, "KIND": 1, "STATIONS": points, **heights},
        "designprojection": {**site, "PROJECTION": 1},
        "designeach": {**site, "PROJECTION": 1},
        "designzones": {**site, "PROJECTION": 1},
        "evaluateprojection": {**site, "GRID_CRS": GRID},
        "rankcrs": site,
        "spcs2022": write_ngs_files(folder, MADE_UP),
        "exportprojection": {"GRID_CRS": GRID},
        "applygeoid": {"INPUT": points, **heights},
        "applygeoiddem": {"DEM": str(dem), "GEOID": geoid},
        "applydeflections": {"INPUT": points, "GEOID": geoid},
        "deflectiongrid": {"GEOID": geoid},
        "hybridgeoid": {"INPUT": points, "ELLIPSOID_FIELD": "h", "ORTHOMETRIC_FIELD": "elev", "GEOID": geoid},
        "trigleveling": {"INPUT": shots, "LENGTH_UNIT": 0},
        "levelline": {
            "INPUT": shots,
            "RISE_FIELD": "rise",
            "GRAVITY_FIELD": "gravity",
            "LENGTH_UNIT": 0,
            "START_HEIGHT": 100,
        },
        "errorellipses": {"INPUT": points},
        "adjustnetwork": {"FILES": [job], "CRS": GRID, "GEOID": geoid},
        "importnetwork": {"FILES": [job], "CRS": GRID},
        "Point file to factors": {"INPUT": file, "CRS": GRID, "GEOID": geoid},
        "Area to design and map": site,
        "Designs for a layer": site,
    }


def outputs(algorithm, folder):
    """A file for every output that the algorithm can write."""
    folder.mkdir(exist_ok=True)
    return {
        each.name(): str(
            folder / f"résultat {number}.{'gpkg' if each.type() == 'sink' else each.defaultFileExtension()}"
        )
        for number, each in enumerate(algorithm.destinationParameterDefinitions())
    }
