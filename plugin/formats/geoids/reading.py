"""Models of geoid heights and deflections, from files of any format."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import ExitStack

from ...core.errors import InputError
from ...core.geoid.deflections import Deflections
from ...core.geoid.heights import GridGeoid
from ...core.geoid.models import known_by_name
from ...core.grids.interpolation import Method
from ...core.grids.model import Change, GridModel
from ...core.phrases import ours, phrase
from .byn import read_byn
from .contents import Contents, GridFile, Quantity
from .ggxf import read_ggxf
from .isg import read_isg
from .ntv2 import read_ntv2
from .pgm import read_pgm
from .raster import read_raster

Reader = Callable[[GridFile, ExitStack, Quantity], Contents]
_READERS: dict[str, Reader] = {
    ".ggxf": read_ggxf,
    ".byn": read_byn,
    ".err": read_byn,
    ".isg": read_isg,
    ".gsb": read_ntv2,
    ".pgm": read_pgm,
}


def read_geoid(
    files: Sequence[GridFile],
    opened: ExitStack,
    method: Method | None = None,
    name: str = "",
    epoch: float | None = None,
) -> GridGeoid:
    """A model from one file or from its tiles, which stay open until `opened` closes.

    With no `method`, the file's own is used. A model that changes is taken at `epoch`, a decimal year.
    """
    parts = [_contents(file, opened, Quantity.GEOID) for file in files]
    name = name or (
        files[0].name
        if len(files) == 1
        else phrase("{files} and {count} more", files=files[0].name, count=len(files) - 1)
    )
    model = _model(name, parts, method, epoch)
    first = parts[0]
    known = known_by_name(files[0].name, first.tiles[0].grid.bounds(0), first.frame)
    own = _labelled_deflections(files[0], opened, method) if len(files) == 1 else None
    return GridGeoid(
        model,
        frame=first.frame or known.frame,
        vertical_datum=first.vertical_datum.partition(" height")[0] or known.vertical_datum,
        is_superseded=known.is_superseded,
        deflections=(own.xi, own.eta) if own else None,
    )


def read_uncertainty(
    file: GridFile, opened: ExitStack, method: Method | None = None, epoch: float | None = None
) -> GridModel:
    """A geoid's standard deviations, in metres."""
    return _model(file.name, [_contents(file, opened, Quantity.UNCERTAINTY)], method, epoch, in_quadrature=True)


def read_gravity(file: GridFile, opened: ExitStack) -> GridModel:
    return _model(file.name, [_contents(file, opened, Quantity.GRAVITY)], Method.BILINEAR)


def read_deflections(file: GridFile, opened: ExitStack, method: Method | None = None) -> Deflections:
    """From one file that says which of its values are ξ and which η."""
    deflections = _labelled_deflections(file, opened, method)
    if deflections is None:
        if _reader_of(file) is not read_raster:
            # Let the format name the cause.
            _contents(file, opened, Quantity.XI)
        raise InputError(
            phrase(
                '{file} does not hold both deflections: it needs bands described as "xi" and "eta". Give two grids '
                "as XI and ETA, or a geoid.",
                file=file.name,
            )
        )
    return deflections


def read_components(xi: GridFile, eta: GridFile, opened: ExitStack, method: Method | None) -> Deflections:
    models = []
    for file, quantity in ((xi, Quantity.XI), (eta, Quantity.ETA)):
        try:
            contents = _contents(file, opened, quantity)
        except InputError as error:
            raise InputError(phrase("{error} Check that XI is north and ETA east.", error=error)) from None
        is_geoid = known_by_name(file.name, contents.tiles[0].grid.bounds(0), "").frame
        if not contents.is_labelled and (xi.path == eta.path or is_geoid):
            raise InputError(
                phrase(
                    "{file} does not look like {quantity}. Check that XI is north and ETA east.",
                    file=file.name,
                    quantity=ours(quantity.value),
                )
            )
        models.append(_model(file.name, [contents], method))
    return Deflections(models[0], models[1])


def holds_deflections(file: GridFile) -> bool:
    with ExitStack() as opened:
        return _labelled_deflections(file, opened, None) is not None


def _labelled_deflections(file: GridFile, opened: ExitStack, method: Method | None) -> Deflections | None:
    with ExitStack() as trial:
        try:
            parts = [_contents(file, trial, quantity) for quantity in (Quantity.XI, Quantity.ETA)]
        except InputError:
            return None
        if not all(part.is_labelled for part in parts):
            return None
        opened.push(trial.pop_all())
    xi, eta = (_model(file.name, [part], method) for part in parts)
    return Deflections(xi, eta)


def _reader_of(file: GridFile) -> Reader:
    return _READERS.get(file.whole_path.suffix.lower(), read_raster)


def _contents(file: GridFile, opened: ExitStack, quantity: Quantity) -> Contents:
    return _reader_of(file)(file, opened, quantity)


def _model(
    name: str,
    parts: Sequence[Contents],
    method: Method | None,
    epoch: float | None = None,
    in_quadrature: bool = False,
) -> GridModel:
    first = parts[0]
    if len({(part.reference_epoch, part.rate is None) for part in parts}) > 1:
        raise InputError(
            phrase(
                "The tiles of {name} do not all change over time in the same way. Give those of one model.", name=name
            )
        )
    change = None
    if first.reference_epoch is not None:
        rate = _model(name, [part.rate for part in parts if part.rate], method)
        change = Change(rate, first.reference_epoch, epoch, in_quadrature)
    tiles = [tile for part in parts for tile in part.tiles]
    return GridModel(name, tiles, method or first.method or Method.SPLINE, change)
