"""NGS's two SPCS2022 files, written in its spelling from rows of plain values."""

import csv
import json

COLUMNS = [
    "zone_code",
    "abrv",
    "name",
    "zone_type",
    "frame",
    "method",
    "lat0",
    "lon0",
    "k0",
    "skew_deg",
    "fe_m",
    "fn_m",
    "west",
    "south",
    "east",
    "north",
]
# None of these is NGS's. All but the last lie over the sample, which is in Tennessee.
MADE_UP = [
    dict(zip(COLUMNS, line.split("|")))
    for line in (
        "470901|TN_X|Tennessee Made Up|statewide|NATRF2022|LC1|36.6|-86|1.00007||762000|228600|-90|35|-82|36.8",
        "471902|TN_Y|Tennessee Hills|multizone partial|NATRF2022|TM|36|-84.25|1.00008||381000|0|-85|36|-84|37",
        "391903|OH_Z|Ohio Too Wide|multizone partial|NATRF2022|OMC|38|-84|1.00002|-40|381000|190500|-85|36|-83|40",
        "020904|AK_W|Alaska Far West|statewide|NATRF2022|TM|50|179|0.9999||1000000|200000|175|51|-175|53",
    )
]


def published(shared, name="spcs2022_zones_beta_2026-06-01.csv"):
    with (shared / "zones" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _angle(degrees, hemispheres):
    minutes, fraction = divmod(round(abs(degrees) * 3600e5), 60 * 10**5)
    rest = f"{fraction / 1e5:08.5f}".rstrip("0").rstrip(".") + '"' if fraction else ""
    return f"{minutes // 60}°{minutes % 60:02}'{rest}{hemispheres[degrees < 0]}"


def _length(value):
    return f"{value:,.3f}".rstrip("0").rstrip(".")


def _names(row):
    return {"Zone code": row["zone_code"], "Zone abrv": row["abrv"], "Zone name": row["name"]}


def definition(row):
    east = float(row["lon0"]) % 360
    lengths = {"False northing": float(row["fn_m"]), "False easting": float(row["fe_m"])}
    return {
        **_names(row),
        "Zone type": row["zone_type"].capitalize(),
        "Proj type": row["method"],
        "Origin latitude": _angle(float(row["lat0"]), "NS"),
        "Origin longitude east": _angle(east, "EW"),
        "Origin longitude west": _angle(east - 360, "EW"),
        "Projection origin scale": row["k0"],
        "Skew azimuth (deg)": row["skew_deg"],
        **{f"{name} (m)": _length(metres) for name, metres in lengths.items()},
        **{f"{name} (ift)": _length(metres / 0.3048) for name, metres in lengths.items()},
        "Design by": row.get("design_by", "State"),
        "Reference frame": row["frame"],
    }


def bounds(row):
    values = _names(row)
    for limit, latitude, longitude in (("Min", "south", "west"), ("Max", "north", "east")):
        east = float(row[longitude]) % 360
        values[f"{limit} lat (deg)"] = f"{float(row[latitude]):.2f}"
        values[f"{limit} lon east (deg)"] = f"{east:.2f}"
        values[f"{limit} lon west (deg)"] = f"{east - 360:.2f}"
    return values


def write_ngs_files(folder, rows, edit=lambda _definitions, _bounds: None):
    """Returns the algorithm's parameters. `edit` may change the two lists first."""
    folder.mkdir(parents=True, exist_ok=True)
    lists = [definition(row) for row in rows], [bounds(row) for row in rows]
    edit(*lists)
    paths = {"DEFINITIONS": folder / "zoneDefinitions.json", "BOUNDS": folder / "zoneBounds.json"}
    for path, content in zip(paths.values(), lists):
        path.write_text(json.dumps(content, indent=1, ensure_ascii=False), encoding="utf-8")
    return {name: str(path) for name, path in paths.items()}
