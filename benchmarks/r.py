"""Running a peer in R."""

import io
import shutil
import subprocess

import numpy as np

from comove.contract import Floats

_MISSING = 3


def run_r(package: str, script: str, table: Floats) -> list[float] | None:
    """Run ``script`` on the matrix ``data``, and return its ``answer``; None if not installed."""
    if not shutil.which("Rscript"):
        return None
    program = f"""
        if (!requireNamespace("{package}", quietly = TRUE)) quit(status = {_MISSING})
        data <- as.matrix(read.table(file("stdin")))
        {script}
        cat(sprintf("%.17g", answer))
    """
    text = io.StringIO()
    np.savetxt(text, table)
    command = ["Rscript", "-e", program]
    run = subprocess.run(command, input=text.getvalue(), capture_output=True, text=True)
    if run.returncode == _MISSING:
        return None
    run.check_returncode()
    return [float(word) for word in run.stdout.split()]
