"""The inline options of a STAR*NET data file."""

from __future__ import annotations

from collections.abc import Mapping

from ...core.network.model import Network, listed
from ...core.network.weights import Instrument
from ...core.phrases import phrase
from ...core.units import METRE, US_SURVEY_FOOT, unit_named
from .listing import DEFAULT
from .starnet_fields import Fields, Options

# Options that only choose what STAR*NET lists or plots, and settings that are the ones read here.
_LISTING = ("ELLIPSE", "RELATIVE", "PTOLERANCE", "COPYINPUT", "LOSTSTATIONS", "PRINT")
_AS_READ = (
    "3D",
    "DELTA OFF",
    "REDUCE OFF",
    "3REDUCE OFF",
    "MAPMODE OFF",
    "GRID",
    "MEASURED",
    "EDM ADDITIVE",
    "LWEIGHT LENGTH",
)


class OptionReader:
    def __init__(self, network: Network, instruments: Mapping[str, Instrument]) -> None:
        self._network = network
        self._instruments = instruments
        unit = network.crs and network.crs.unit
        self.options = Options(unit or METRE, instruments[DEFAULT])
        self._unit_is_known = bool(unit)
        self._unknown: dict[str, None] = {}
        self._passed: dict[str, None] = {}

    def report(self, name: str, has_lengths: bool) -> None:
        network = self._network
        network.facts.append(phrase("{name}: lengths in the {unit}", name=name, unit=self.options.unit.name))
        if has_lengths and not self._unit_is_known:
            network.warnings.append(
                phrase(
                    "{name} names no unit, and was read in metres. If it is in feet, begin it with .UNITS FeetUS, "
                    "or add the job's STAR*NET listing to the files.",
                    name=name,
                )
            )
        if self._passed:
            network.facts.append(
                phrase("{name}: listing options that were not used: {names}", name=name, names=listed(self._passed))
            )
        if self._unknown:
            network.warnings.append(
                phrase(
                    "{name} names instruments whose sigmas are not known, so the default ones were used: {names}. Add "
                    "the job's STAR*NET listing to the files, and they are read from it.",
                    name=name,
                    names=listed(self._unknown),
                )
            )

    def read(self, line: list[str], source: str) -> None:
        name, *words = (word.upper() for word in (line[0][1:], *line[1:]))
        options = self.options
        fields = Fields(line[1:], source, self.options)

        def named(full: str, given: str = name) -> bool:
            return len(given) >= min(3, len(full)) and full.startswith(given)

        if named("DATA"):
            options.is_on = words[:1] != ["OFF"]
        elif not options.is_on:
            return
        elif named("UNITS") and all(word in ("DMS", "GONS") or unit_named(word) for word in words):
            for word in words:
                options.in_gons = word == "GONS" or (options.in_gons and word != "DMS")
                options.unit = US_SURVEY_FOOT if word == "FEET" else unit_named(word) or options.unit
                self._unit_is_known |= bool(unit_named(word))
        elif named("ORDER") and set(words) <= {"NE", "EN", "XY", "YX", "ATFROMTO", "FROMATTO"}:
            options.east_first = bool({"EN", "XY"} & set(words)) or (
                options.east_first and not {"NE", "YX"} & set(words)
            )
            options.from_first = "FROMATTO" in words or (options.from_first and "ATFROMTO" not in words)
        elif named("INSTRUMENT") and words:
            wanted = DEFAULT if words[0] in ("OFF", "DEFAULT") else words[0]
            options.instrument = self._instruments.get(wanted, self._instruments[DEFAULT])
            self._unknown.update({} if wanted in self._instruments else {wanted: None})
        elif named("LONGITUDE") and words and words[0][:3] in ("POS", "NEG"):
            options.west_is_positive = words[0].startswith("POS") != (words[1:] == ["EAST"])
        elif named("SEPARATOR") and len(words) == 1:
            options.separator = words[0]
        elif named("ADDCENTERING"):
            options.add_centring = words[:1] != ["OFF"]
        elif named("REFRACTION") and len(words) == 1:
            options.refraction = 2 * fields.number("coefficient")
        elif (named("SCALE") or named("MULTIPLIER")) and len(words) == 1 and fields.number("factor") == 1:
            return
        elif name == "GPS" and words[1:] and any(named(each, words[0]) for each in ("WEIGHT", "FACTOR", "CENTERING")):
            self._gps(fields)
        elif any(map(named, _LISTING)):
            self._passed[f".{name}"] = None
        elif not any(
            len(parts := each.split()) == 1 + len(words) and all(map(named, parts, [name, *words])) for each in _AS_READ
        ):
            raise fields.refusal(phrase('the option ".{names}" is not supported.', names=" ".join([name, *words])[:60]))

    def _gps(self, fields: Fields) -> None:
        setting = fields.word("setting").upper()[0]
        if setting == "W":
            self.options.as_covariance = fields.word("weighting").upper().startswith("COV")
            return
        horizontal = vertical = fields.number("value") if fields.has_number() else float(setting == "F")
        while len(fields):
            vertical = (
                fields.number("value") if fields.has_number() or fields.word("").upper().startswith("V") else vertical
            )
        if setting == "F":
            self.options.gps_scales = horizontal, vertical
        else:
            both_ends = 2**0.5 * self.options.unit.metres
            self.options.gps_centring = horizontal * both_ends, vertical * both_ends
