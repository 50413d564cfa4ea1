"""The package, over the built command, which MIMO_SWEEP or the PATH must give."""

import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr

import mimo_sweep
from mimo_sweep import _server

ROOT = Path(__file__).parents[2]
WAVELENGTH = 299_792_458 / 42e9
PAIRS = {"frequency": "42 GHz", "snr": 20, "rows": 2}


def pair_capacity(distance, spacing):
    """Between two pairs, the eigenvalues are 2 ± 2·cos of the cross ray's lag."""
    cosine = np.cos(2 * np.pi / WAVELENGTH * (np.hypot(distance, spacing) - distance))
    return np.log2((1 + 100 * (1 + cosine)) * (1 + 100 * (1 - cosine)))


def test_every_cell_is_in_its_place_and_dropped_points_are_nan():
    spacing = np.linspace(1, 2, 50)
    data = mimo_sweep.sweep(**PAIRS | {"snr": [10, 20]}, spacing=spacing, distance=range(500, 900, 100), radius=0.6)
    assert data.capacity.dims == ("snr", "spacing", "distance")
    assert [data[name].units for name in ("capacity", "spacing", "snr", "area")] == ["bit/s/Hz", "m", "dB", "m²"]
    np.testing.assert_array_equal(data.spacing, spacing)
    expected = pair_capacity(data.distance, data.spacing).where(data.spacing >= 1.2).transpose("spacing", "distance")
    np.testing.assert_allclose(data.capacity.sel(snr=20), expected, atol=1e-3)
    assert data.backend == "cpu"


def test_infinity_words_flags_and_narrow_floats_are_labels():
    keys = {"frequency": 42e9, "power": np.int64(0), "distance": 500, "rows": [1, 3], "radius": 0.05}
    data = mimo_sweep.sweep(
        **keys,
        spacing=np.float32([0.1, 0.7]),
        k_factor=[np.inf, 4],
        scheme=("zf", "equal"),
        gases=np.array([True, False]),
        eigenvalues=True,
    )
    steady = data.sel(k_factor=np.inf, scheme="equal", gases=False, spacing=0.7)
    np.testing.assert_allclose(steady.eigenvalues.sum("eigenvalue"), [1, 9])
    assert steady.eigenvalues.count("eigenvalue").values.tolist() == [1, 3]
    assert steady.trials.values.tolist() == [1, 1]


def test_one_point_has_no_dimensions_and_agrees_with_link():
    keys = PAIRS | {"spacing": 1.5, "distance": 700, "k_factor": None}
    assert float(mimo_sweep.sweep(**keys).capacity) == pytest.approx(pair_capacity(700, 1.5), abs=1e-3)
    assert mimo_sweep.link(**keys)["capacity"] == pytest.approx(pair_capacity(700, 1.5), abs=1e-3)


def test_cases_come_from_a_frame_or_from_columns():
    frame = pd.DataFrame({"distance": [400, np.nan], "spacing": [1.0, 2.0]}, index=["north", "south"])
    data = mimo_sweep.sweep(**PAIRS, distance=900, cases=frame)
    assert data.case.values.tolist() == ["north", "south"]
    np.testing.assert_allclose(data.capacity, pair_capacity(np.array([400, 900]), np.array([1, 2])), atol=1e-3)
    listed = mimo_sweep.sweep(frequency=42e9, snr=20, cases={"positions": np.array([[0, 1], [0, 2]]), "distance": 900})
    np.testing.assert_allclose(listed.capacity, pair_capacity(900, np.array([1, 2])), atol=1e-3)
    with pytest.raises(mimo_sweep.InputError, match="differ in length"):
        mimo_sweep.sweep(**PAIRS, cases={"distance": [1, 2], "spacing": [1]})


def test_keep_gives_rows():
    keep = {"mean_over": "distance", "top": 2}
    data = mimo_sweep.sweep(**PAIRS, spacing=[0.5, 1, 1.5], distance=[500, 600], keep=keep)
    assert dict(data.sizes) == {"row": 2}
    assert data.spacing.values.tolist() == [1.5, 1]
    assert data.distance.isnull().all()
    assert data.capacity[0] == pytest.approx(pair_capacity(np.array([500, 600]), 1.5).mean(), abs=1e-3)
    with pytest.warns(mimo_sweep.SweepWarning, match="no row meets"):
        none = mimo_sweep.sweep(
            **PAIRS, spacing=[1, 2], distance=500, eigenvalues=True, keep={"where": "capacity > 99"}
        )
    assert none.sizes["row"] == 0


def test_a_scenario_file_takes_changes_and_its_result_loads_the_same(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.json").write_text(json.dumps(PAIRS | {"spacing": [1, 2], "k_factor": 3, "distance": [500, 600]}))
    assert mimo_sweep.sweep(Path("a.json"), spacing=np.arange(1, 4), k_factor=None).capacity.shape == (3, 2)
    subprocess.run([*_server._command(), "run", "a.json", "--out", "a.arrow", "--quiet"], check=True)
    xr.testing.assert_identical(mimo_sweep.load("a.arrow"), mimo_sweep.sweep("a.json"))


@pytest.mark.parametrize("path", sorted(ROOT.glob("test/fixtures/format-*/[sk]*.arrow")), ids=str)
@pytest.mark.filterwarnings("ignore::mimo_sweep.SweepWarning")
def test_files_of_every_format_load(path):
    table = pa.ipc.open_file(path).read_all()
    data = mimo_sweep.load(path)
    by_point = dict(zip(data.point.values.ravel(), data.capacity.values.ravel(), strict=True))
    assert [by_point[point] for point in table["point"].to_pylist()] == table["capacity"].to_pylist()


def test_an_axis_too_long_for_the_header_takes_its_values_from_its_column():
    data = mimo_sweep.sweep(**PAIRS, spacing=1, distance="100..1200 step 0.01")
    np.testing.assert_allclose(data.distance, np.linspace(100, 1200, 110_001))


def test_errors_and_warnings_are_pythons():
    with pytest.raises(mimo_sweep.InputError, match="distance") as caught:
        mimo_sweep.sweep(**PAIRS, spacing=1, distance=[5, np.nan])
    assert caught.value.keys == ["distance"]
    with pytest.raises(mimo_sweep.InputError, match="Use larger steps"):
        mimo_sweep.sweep(**PAIRS, spacing="1..2 count 100000", distance="100..200 count 1000000")
    with pytest.warns(mimo_sweep.SweepWarning, match="water_vapour: has no effect") as record:
        mimo_sweep.sweep(frequency=42e9, power=0, distance=500, water_vapour=3)
    assert record[0].filename == __file__


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
def test_ctrl_c_stops_long_work_and_the_next_call_works(capsys):
    before = mimo_sweep.link(**PAIRS, spacing=1, distance=500)
    server = _server._server

    def interrupt_after_progress():
        while "%" not in capsys.readouterr().err:
            threading.Event().wait(0.05)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt_after_progress, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        mimo_sweep.sweep(**PAIRS, spacing=1, distance=range(500, 900), k_factor=3, trials=2e9)
    assert mimo_sweep.link(**PAIRS, spacing=1, distance=500) == before
    assert _server._server is server


def test_a_dead_server_is_started_again():
    before = mimo_sweep.link(**PAIRS, spacing=1, distance=500)
    _server._server.process.kill()
    assert mimo_sweep.link(**PAIRS, spacing=1, distance=500) == before


def test_without_the_command_it_says_how_to_install_it(monkeypatch):
    monkeypatch.delenv("MIMO_SWEEP", raising=False)
    monkeypatch.setenv("PATH", "")
    _server._close()
    with pytest.raises(FileNotFoundError, match="npm install"):
        mimo_sweep.link(**PAIRS)
