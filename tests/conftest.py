import gc
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Under .ci/run, a test that needs the public data or the browser may not be skipped."""
    report = yield
    needs = {"shared", "browser"}.intersection(getattr(item, "fixturenames", ()))
    skipped = report.skipped and not hasattr(report, "wasxfail")
    if skipped and needs and os.environ.get("GGMFDR_TEST_EVERYTHING"):
        report.outcome, report.longrepr = "failed", f"This test must run. {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session")
def shared():
    """The folder of public data sets beside the clone; tests that need it skip without it."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("no public data sets beside the clone")
    return folder


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file, exactly as given."""

    def write(content, name="table.txt"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def table():
    """Six samples in rows, and four genes."""
    values = np.random.default_rng(0).normal(5, 4, (6, 4)).round(4)
    samples = [f"ctrl_{number}" for number in range(1, 7)]
    return pd.DataFrame(values, index=samples, columns=["Actb", "Gapdh", "Trp53", "Myc"])


@pytest.fixture
def counts():
    """Counts of sixty genes, in rows, in eight samples."""
    rng = np.random.default_rng(0)
    genes = pd.Index([f"ENSG{number:011}" for number in range(60)], name="gene_id")
    means = rng.lognormal(7, 1.2, (60, 1)) * rng.lognormal(0, 0.2, (60, 8))
    return pd.DataFrame(rng.poisson(means), genes, [f"liver_{n}" for n in range(1, 9)])


@pytest.fixture
def clean(table):
    """That table as CSV, with genes in rows."""
    return table.T.rename_axis("gene").to_csv(lineterminator="\n")


def pytest_collection_finish():
    """The thousands of tests and the libraries stay, so the collector need not scan them again."""
    gc.freeze()
    gc.set_threshold(20_000)
