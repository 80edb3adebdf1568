"""Machine code on disk never outlives the source that it came from."""

import shutil
import subprocess
import sys

from tests.support.cases import ROOT

RUN = """
import numpy as np
from reliability.reservoirs.loops import set_peaks
print(set_peaks(np.full((24, 1), -5.0), np.ones(1, np.int64))[0, 0])
"""


def test_a_change_in_another_file_and_a_damaged_cache_are_both_compiled_again(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    shutil.copytree(
        ROOT / "reliability", tmp_path / "reliability", ignore=shutil.ignore_patterns("__pycache__")
    )

    def peak():
        return float(
            subprocess.run([sys.executable, "-c", RUN], cwd=tmp_path, capture_output=True, check=True).stdout
        )

    assert peak() == -5
    other = tmp_path / "reliability/areas/sharing.py"
    other.write_text(other.read_text().replace("ENDLESS = 1e300", "ENDLESS = 2.000"))
    assert peak() == -2
    (index,) = tmp_path.rglob("*set_peaks*.nbi")
    index.write_bytes(b"")
    assert (peak(), index.stat().st_size > 0) == (-2, True)
