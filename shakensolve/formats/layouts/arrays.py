"""NumPy's .npy and .npz, and SciPy's sparse .npz."""

import io
import math
from typing import Any

import numpy as np

from shakensolve.formats.source import Source

NPY_MAGIC = b"\x93NUMPY"


def load(source: Source) -> Any:
    """An array, or several by name."""
    with source.loading("the array"):
        return _npy(source.data) if source.data.startswith(NPY_MAGIC) else _npz(source)


def _npy(data: bytes) -> np.ndarray:
    file, npy = io.BytesIO(data), np.lib.format
    is_first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which are never loaded")
    if math.prod(shape) * dtype.itemsize != len(data) - file.tell() or not dtype.itemsize:
        raise ValueError(f"its size does not match its shape {shape}")
    return np.load(io.BytesIO(data), allow_pickle=False)


def _npz(source: Source) -> Any:
    from scipy.sparse import load_npz

    with source.archive() as archive:
        names = archive.namelist()
        if not any(name.endswith(".npy") for name in names):
            raise source.error("this is a zip archive, which is not read: unpack it first")
        arrays = {name.removesuffix(".npy"): _npy(archive.read(name)) for name in names}
    if not {"shape", "format", "data"} <= arrays.keys():
        return arrays
    source.check_size(int(arrays["shape"].max()))
    matrix = load_npz(io.BytesIO(source.data))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix.tocoo()
