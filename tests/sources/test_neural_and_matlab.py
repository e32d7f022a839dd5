from functools import partial

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from ordwatch.errors import InputError, NoRateError
from ordwatch.signal import Gap, Marker
from ordwatch.sources.files import open_recording
from support import neural
from support.signals import noise, read_whole

COUNTS = np.round(100 * noise(2, 7680))


@pytest.mark.parametrize(
    "write",
    [
        neural.open_ephys,
        neural.spikeglx,
        neural.intan,
        neural.neuralynx,
        neural.blackrock,
        partial(neural.blackrock, suffix=".ns5"),
    ],
)
def test_neural_formats_give_microvolts(tmp_path, write):
    path, step = write(tmp_path, COUNTS)
    recording, samples, others = read_whole(path)
    assert (recording.signal.rate, others) == (neural.RATE, [])
    assert {each.unit for each in recording.signal.channels} == {"uV"}
    np.testing.assert_allclose(samples, step * COUNTS, atol=0.01)


def test_open_ephys_opens_by_its_files_too_and_dropped_samples_are_a_gap(tmp_path):
    neural.open_ephys(tmp_path, COUNTS, np.arange(7680) + 300 * (np.arange(7680) >= 5000))
    for name in ("structure.oebin", "continuous.dat"):
        _, samples, others = read_whole(next(tmp_path.rglob(name)))
        assert (samples.shape, others) == (COUNTS.shape, [Gap(0.01)])


def test_real_neural_files(data):
    folder = data / "formats" / "neural"
    gaps = read_whole(folder / "LAHC1_3_gaps.ncs")[2]
    assert [gap.duration for gap in gaps] == pytest.approx([0.05, 0.0035, 0.0115], abs=1e-5)
    assert read_whole(folder / "LAHCu1.ncs")[2] == []
    recording, samples, markers = read_whole(folder / "open_ephys")
    assert samples.shape == (16, 122_496)
    assert markers[0] == Marker(pytest.approx(0.069, abs=1e-3), "Phase detector output 1 1")
    assert "--stream NAME" in recording.notes[0]
    other = open_recording(folder / "open_ephys", stream="114")
    assert not np.array_equal(
        next(i for i in other.items() if hasattr(i, "samples")).samples, samples
    )


def test_damaged_neural_file_is_refused_with_a_message(tmp_path):
    path, _ = neural.intan(tmp_path, COUNTS)
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(InputError, match="damaged or cut short"):
        open_recording(path)


def test_matlab_struct_gives_rate_labels_and_units(tmp_path):
    labels = np.array([("Fz",), ("Cz",)], dtype=[("labels", "O")])
    savemat(
        tmp_path / "x.mat",
        {"EEG": {"data": COUNTS.T, "srate": 250, "chanlocs": labels, "units": "uV"}},
    )
    recording, samples, _ = read_whole(tmp_path / "x.mat")
    assert (recording.signal.rate, recording.signal.labels) == (250, ["Fz", "Cz"])
    assert recording.signal.channels[1].unit == "uV"
    np.testing.assert_array_equal(samples, COUNTS)


def test_matlab_names_the_variables_where_there_is_a_choice(tmp_path):
    savemat(tmp_path / "x.mat", {"left": COUNTS[0], "right": COUNTS[1]})
    with pytest.raises(InputError, match=r"left \(1, 7680\), right.*--variable"):
        open_recording(tmp_path / "x.mat", 100)
    with pytest.raises(NoRateError):
        open_recording(tmp_path / "x.mat", stream="right")
    [chunk] = open_recording(tmp_path / "x.mat", 100, "right").items()
    np.testing.assert_array_equal(chunk.samples, COUNTS[1:])


def test_matlab_7_3(tmp_path):
    with h5py.File(tmp_path / "x.mat", "w", userblock_size=512) as file:
        file["s/data"], file["s/Fs"] = COUNTS.T, [[500.0]]
        for name in ("Fz", "Cz"):
            file[f"#refs#/{name}"] = np.array([[ord(each)] for each in name], "u2")
            file[f"#refs#/{name}"].attrs["MATLAB_class"] = np.bytes_("char")
        links = [[file[f"#refs#/{name}"].ref] for name in ("Fz", "Cz")]
        file.create_dataset("s/label", data=links, dtype=h5py.ref_dtype)
    with (tmp_path / "x.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    recording, samples, _ = read_whole(tmp_path / "x.mat")
    assert (recording.signal.rate, recording.signal.labels) == (500, ["Fz", "Cz"])
    np.testing.assert_array_equal(samples, COUNTS)
