"""The stored rows of Table 1 are what the library computes today."""

import pytest

import tripercolation as tp
from tripercolation_book import table1


def measure(name):
    return table1.measure(tp.datasets.load(name))


def test_every_column_is_stored_for_each_network_that_is_not_bundled():
    bundled = {path.name.removesuffix(".json.gz") for path in table1.STORED.parent.glob("*.gz")}
    assert table1.stored().keys() == set(table1.NOT_BUNDLED) == set(tp.datasets.NAMES) - bundled
    columns = measure("karate").keys()
    assert all(row.keys() == columns for row in table1.stored().values())


@pytest.mark.parametrize("name", table1.NOT_BUNDLED)
def test_stored_rows_are_recomputed(name):
    if not tp.datasets.available(name):
        pytest.skip(f"{name} is absent: run make data, or set TRIPERCOLATION_DATA")
    # Thresholds are solved to 1e-8.
    expected = pytest.approx(table1.stored()[name], rel=0, abs=1e-8)
    assert measure(name) == expected, "run python -m tripercolation_book.table1"


def test_a_row_is_stored_only_if_its_network_is_absent(monkeypatch):
    karate = tp.datasets.load("karate")
    monkeypatch.setattr(tp.datasets, "load", lambda name: karate)
    monkeypatch.setattr(tp.datasets, "available", lambda name: name == "protein")
    assert table1.row("protein") == table1.measure(karate)
    assert table1.row("gnutella") == table1.stored()["gnutella"]
