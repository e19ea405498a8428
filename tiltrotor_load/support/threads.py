"""Keeps BLAS on one thread: the matrices are small, and the processes are many."""

import os


def use_one_blas_thread() -> None:
    """Ask for one BLAS thread, here and in child processes, unless the user chose a number.

    It only has an effect on this process if NumPy has not been imported yet.
    """
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
