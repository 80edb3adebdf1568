"""PyPSA itself, which is optional: loading it, and reading and writing its files."""

import gc
import logging
import sys
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.outputs.replacing import replace_together, staging_for
from scenarios.outputs.saving import check_folder
from scenarios.outputs.scratch import is_scratch

_WRITERS = {
    ".nc": "export_to_netcdf",
    ".h5": "export_to_hdf5",
    ".xlsx": "export_to_excel",
    "": "export_to_csv_folder",
}
_FORMS = "a .nc, .h5 or .xlsx file, or a folder of CSV files"


@contextmanager
def using_pypsa() -> Iterator[Any]:
    """The module, kept from logging and from looking online for a newer version."""
    logger = logging.getLogger("pypsa")
    level = logger.level
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            import pypsa
        except ImportError:
            raise InputError("this needs PyPSA; install it with: pip install pypsa") from None
        if pypsa.__version__.startswith("0."):
            raise InputError(f"PyPSA {pypsa.__version__} is too old; run: pip install --upgrade pypsa")
        logger.setLevel(logging.CRITICAL)
        try:
            with pypsa.option_context("general.allow_network_requests", False):
                yield pypsa
        finally:
            logger.setLevel(level)


def read_network(pypsa: Any, path: Path) -> Any:
    if not path.exists():
        raise InputError(f"{path}: no such file or folder; give a PyPSA network: {_FORMS}")
    try:
        if path.suffix.lower() == ".xlsx":  # by default PyPSA needs a further package for these
            network = pypsa.Network()
            network.import_from_excel(path.resolve(), engine="openpyxl")
        else:
            network = pypsa.Network(path.resolve())
    except Exception as error:  # its readers raise whatever their own libraries do
        reason = (str(error).splitlines() or [type(error).__name__])[0]
        raise InputError(f"{path}: PyPSA cannot read it ({reason}); give {_FORMS}") from None
    return checked_network(pypsa, network, str(path))


def checked_network(pypsa: Any, network: Any, place: str = "the network") -> Any:
    if not isinstance(network, pypsa.Network):
        raise InputError(f"{place}: it is a {type(network).__name__}; give a pypsa.Network, {_FORMS}")
    if network.components["Bus"].static.empty:
        raise InputError(f"{place}: it has no buses; give a PyPSA network: {_FORMS}")
    return network


def check_target(path: Path, inputs: Iterable[Path]) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: PyPSA has no such format; name {_FORMS}")
    if path.suffix:
        check_folder(path.parent, [path.name], inputs)
    elif path.exists() and not (path.is_dir() and all(map(is_scratch, path.iterdir()))):
        # PyPSA would read the files that are there as part of the network.
        raise InputError(f"{path}: is in use; name a new folder, or a file such as network.nc")


def write_network(network: Any, path: Path) -> None:
    """Written aside first, so that a failure leaves an earlier file as it was."""
    folder, suffix = (path.parent, path.suffix.lower()) if path.suffix else (path, "")
    with staging_for(folder) as staging, _closing_on_failure():
        try:
            getattr(network, _WRITERS[suffix])(staging / f"network{suffix}" if suffix else staging)
        except ImportError as error:
            raise InputError(f"{path}: {error}; install that, or name a .nc file") from None
        except RuntimeError as error:  # how NetCDF and HDF5 report a full disk
            raise OSError(str(error)) from None
        if suffix == ".xlsx":
            _without_formulas(staging / "network.xlsx")
        if suffix:
            (staging / f"network{suffix}").rename(staging / path.name)
        # Without its buses, what a killed run leaves is no network.
        names = sorted((file.name for file in staging.iterdir()), key=lambda name: name == "buses.csv")
        replace_together(folder, staging, names, {})


@contextmanager
def _closing_on_failure() -> Iterator[None]:
    """openpyxl leaves its files open on a full disk, and each would fail again, aloud, when collected."""
    try:
        yield
    except OSError as failure:
        usual, sys.unraisablehook = sys.unraisablehook, lambda _: None
        try:
            error: BaseException | None = failure
            while error:
                traceback.clear_frames(error.__traceback__)
                error = error.__context__
            gc.collect()
        finally:
            sys.unraisablehook = usual
        raise


def _without_formulas(path: Path) -> None:
    """openpyxl takes text such as =1+1 for a formula, and #REF! for an error."""
    import openpyxl

    book = openpyxl.load_workbook(path)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type in "fe"]
    for cell in cells:
        cell.data_type = "s"
    if cells:
        book.save(path)
