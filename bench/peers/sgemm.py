"""Times NumPy's float32 matrix product, which is its BLAS's sgemm.

A product is named as in BenchmarkGemm: NT/64x27x256 has M = 64, N = 27, K = 256 and its right factor transposed.
The last line printed holds the GFLOP/s of each.
"""

import argparse
import time
from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

Matrix: TypeAlias = NDArray[np.float32]
CACHE_LINE = 64
REPEATS = 200  # in one call, so that the loop over them is NumPy's and not Python's


def repeated(rows: int, columns: int, form: str) -> Matrix:
    """One random matrix that starts on a cache line, REPEATS times over; form T stores it by columns."""
    values = np.random.default_rng(1).standard_normal(rows * columns + CACHE_LINE, dtype=np.float32)
    size = values.itemsize
    aligned = values[-values.ctypes.data % CACHE_LINE // size :]
    strides = (size, rows * size) if form == "T" else (columns * size, size)
    return as_strided(aligned, (REPEATS, rows, columns), (0, *strides))


def gflops(name: str, seconds: float) -> float:
    forms, shape = name.split("/")
    m, n, k = (int(size) for size in shape.split("x"))
    a, b, c = repeated(m, k, forms[0]), repeated(k, n, forms[1]), repeated(m, n, "N")
    np.matmul(a, b, out=c)
    if not np.allclose(c[0], np.einsum("mk,kn->mn", a[0], b[0], dtype=np.float64), atol=1e-2):
        raise SystemExit(f"{name}: this BLAS gives a wrong product")
    calls, began = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - began) < seconds:
        np.matmul(a, b, out=c)
        calls += 1
    return 2e-9 * m * n * k * REPEATS * calls / elapsed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", type=float, help="for each product")
    parser.add_argument("products", nargs="+")
    args = parser.parse_args()
    print(" ".join(f"{gflops(name, args.seconds):.2f}" for name in args.products))


if __name__ == "__main__":
    main()
