import hashlib
import json
import re
import tarfile
import warnings

import h5py
import numpy as np
import pytest
from scipy import io

from capture_forms import RAILS, rails, table
from cbessfm import Design, InputError, Notice
from cbessfm.cli._main import main
from cbessfm.design import parse_assignment
from cbessfm.link import open_capture, read_capture
from instrument_forms import (
    FORMS,
    RATE_HZ,
    RX,
    TIMES,
    VOLTS,
    lecroy,
    matlab_object,
    save_sigmf,
)

pytestmark = pytest.mark.filterwarnings("error::cbessfm.Notice")

SMALL = Design.load("small")
TX = RX[::-1, :30]
GUESSED_ORDER = ("a struct array", "a cell", "a matrix with times")


def assert_is_rx(raw):
    np.testing.assert_allclose(raw.rx, RX, atol=1e-7)


def saved(folder, **arrays):
    np.savez(folder / "c.npz", **arrays)
    return folder / "c.npz"


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_volts_and_the_rate(form, tmp_path):
    source = FORMS[form](tmp_path)
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always", Notice)
        raw = read_capture(SMALL, source)
    assert_is_rx(raw)
    assert (raw.stated_rate.hz, raw.tx) == (RATE_HZ, None)
    are_of_order = ["sets their order" in str(n.message) for n in notices if n.category is Notice]
    assert are_of_order == [True] * form.startswith(GUESSED_ORDER)


def test_the_rails_may_be_a_pattern_a_folder_or_one_of_their_files(tmp_path):
    files = FORMS["LeCroy"](tmp_path)
    (tmp_path / "screen.png").write_bytes(b"\0")
    for source in (str(tmp_path / "C?--*.csv"), tmp_path, tuple(map(str, files))):
        assert_is_rx(read_capture(SMALL, source))
    (tmp_path / "C1--shot1--00002.csv").write_text(lecroy(3))
    with pytest.warns(Notice, match=f"reading {', '.join(file.name for file in files)}$"):
        assert_is_rx(read_capture(SMALL, files[2]))
    with pytest.warns(Notice, match="names give their order"):
        assert_is_rx(read_capture(SMALL, files[::-1]))


def test_files_whose_names_say_nothing_are_taken_in_order_and_announced(tmp_path):
    files = [tmp_path / f"{name}.csv" for name in "dbca"]
    for rail, file in enumerate(files):
        file.write_text(lecroy(rail))
    np.save(tmp_path / "tx.npy", TX)
    with pytest.warns(Notice, match="d,b,c,a for XI, XQ, YI, YQ"):
        raw = read_capture(SMALL, [*files, tmp_path / "tx.npy"])
    assert_is_rx(raw)
    assert np.array_equal(raw.tx, TX)


def test_one_folder_may_hold_the_rails_of_samples_and_of_symbols(tmp_path):
    FORMS["LeCroy"](tmp_path)
    for name, rail in zip(RAILS, rails(TX), strict=True):
        np.save(tmp_path / f"tx_{name}.npy", rail)
    for tx_path in (None, tmp_path, tmp_path / "tx_*"):
        assert np.array_equal(read_capture(SMALL, tmp_path, tx_path).tx, TX)


def test_rails_that_make_no_signal_are_refused(tmp_path):
    files = FORMS["LeCroy"](tmp_path)
    with pytest.raises(InputError, match="2 of the 4 rails"):
        read_capture(SMALL, files[:2])
    for shot in (2, 3, 4):
        for rail in range(4):
            (tmp_path / f"C{rail + 1}--shot1--0000{shot}.csv").write_text(lecroy(rail))
    with pytest.raises(InputError, match=f"holds 4 captures.*{files[0].name}"):
        read_capture(SMALL, tmp_path)
    with pytest.raises(InputError, match="four real rails") as refusal:
        read_capture(SMALL, tmp_path / "C1*")  # four shots of one rail
    assert "`capture.rx=" not in str(refusal.value)
    files[3].write_text(lecroy(3, 2 * TIMES))
    with pytest.raises(InputError, match=r"rates differ: 80 GSa/s .* 40 GSa/s for C4"):
        read_capture(SMALL, files)
    files[3].unlink()
    with pytest.raises(InputError, match=r"1 of the 4 rails.*name them all"):
        read_capture(SMALL, files[0])


def test_times_that_do_not_line_up_are_announced(tmp_path):
    files = FORMS["LeCroy"](tmp_path)
    files[1].write_text(lecroy(1, TIMES + 2 / RATE_HZ))
    with pytest.warns(Notice, match="C2.* starts 2 samples after C1"):
        read_capture(SMALL, files)
    for times in (TIMES + (TIMES >= 0) / RATE_HZ, np.tile(TIMES[:30], 2)):
        files[1].write_text(lecroy(1, times))
        with pytest.warns(Notice, match="jump after sample 29"):
            assert_is_rx(read_capture(SMALL, files))


def following_the_advice(path):
    """The capture that is read by doing what each error suggests."""
    design = SMALL
    for _ in ("rx", "tx"):
        with pytest.raises(InputError) as refusal:
            read_capture(design, path)
        option = re.search(r"`(capture\.[^`]*)`", str(refusal.value))[1]
        design = design.with_values(dict([parse_assignment(option)]))
        try:
            return read_capture(design, path)
        except InputError:
            continue
    pytest.fail(f"the advice leads nowhere: {refusal.value}")


@pytest.mark.parametrize(
    "arrays",
    [
        {"rx": RX, "sent": 2 * RX, "tx": TX},
        {"pattern": 2 * TX, "trace": RX, "tx": TX},
        {"time": TIMES, **dict(zip("abcd", VOLTS, strict=True)), "taps": np.ones(5), "tx": TX},
        {"a/tx": 2 * TX, "a/rx": RX[:, 1:], "b's/rx": RX, "b's/tx": TX},
        {"tx_power3dBm": RX, "symbols": TX},
    ],
)
def test_a_suggestion_leads_to_the_right_answer(arrays, tmp_path):
    raw = following_the_advice(saved(tmp_path, **arrays))
    assert_is_rx(raw)
    assert np.array_equal(raw.tx, TX)


def test_a_sent_waveform_is_not_the_symbols(tmp_path):
    for name in ("symbTx", "symbols", "tx"):
        raw = read_capture(SMALL, saved(tmp_path, sigRx=RX, sigTx=2 * RX, **{name: TX}))
        assert np.array_equal(raw.tx, TX)
    with pytest.warns(Notice, match="taking sigTx for the sent symbols"):
        read_capture(SMALL, saved(tmp_path, sigRx=RX, sigTx=2 * RX, tx_bits=np.eye(4, 30)))


def test_numbered_symbols_win_over_a_sent_waveform(tmp_path):
    path = saved(tmp_path, sigRx=RX, sigTx=2 * RX, symbTx1=TX[0], symbTx2=TX[1])
    with pytest.warns(Notice, match="symbTx1,symbTx2 for X, Y"):
        assert np.array_equal(read_capture(SMALL, path).tx, TX)


def test_numbered_filters_are_no_rivals_of_the_samples(tmp_path):
    taps = {f"filter{n}": np.ones(9) for n in range(4)}
    assert_is_rx(read_capture(SMALL, saved(tmp_path, data=RX, tx=TX, **taps)))


def test_two_names_of_one_array_are_one_signal(tmp_path):
    with h5py.File(tmp_path / "c.h5", "w") as file:
        file["a"] = RX
        file["b"], file["c"] = file["a"], h5py.SoftLink("/a")
    assert_is_rx(read_capture(SMALL, tmp_path / "c.h5"))


def test_a_signal_that_cannot_be_read_is_named_with_the_reason(tmp_path):
    with h5py.File(tmp_path / "c.h5", "w") as file:
        file["rx"], file["other"] = h5py.ExternalLink("gone.h5", "/rx"), RX
    io.savemat(tmp_path / "c.mat", {"other": RX})
    (tmp_path / "c.mat").write_bytes((tmp_path / "c.mat").read_bytes() + matlab_object(b"rx"))
    for name in ("cut", "lost"):
        save_sigmf(tmp_path / name, RX, "cf64_le")
    (tmp_path / "cut.sigmf-data").write_bytes(RX.tobytes()[:-32])
    (tmp_path / "lost.sigmf-data").unlink()
    packed = FORMS["gzip"](tmp_path)
    packed.write_bytes(packed.read_bytes()[:-20])
    for name, cause in {
        "c.h5": r"rx \(a link that leads nowhere",
        "c.mat": r"rx \(a MATLAB object",
        "cut.sigmf-meta": "cut off",
        "lost.sigmf-meta": "sigmf-data of the same name, are missing",
        packed.name: "cut off",
    }.items():
        with pytest.raises(InputError, match=cause):
            read_capture(SMALL, tmp_path / name)


def test_sigmf_codes_are_centred(tmp_path):
    codes = np.random.default_rng(1).integers(256, size=(2, 50, 2), dtype=np.uint8)
    save_sigmf(tmp_path / "c", codes.view(np.uint16)[..., 0], "cu8")
    expected = ((codes - 128.0) / 128).view(complex)[..., 0]
    assert np.array_equal(read_capture(SMALL, tmp_path / "c.sigmf-meta").rx, expected)


def test_a_stated_rate_is_used_or_refused_by_name(tmp_path):
    path = saved(tmp_path, rx=read_capture(SMALL).rx, Fs=RATE_HZ)
    design = SMALL.with_values({"capture.convention": "paper"})

    def rate(**values):
        return open_capture(design.with_values({"capture": values}), path)[0].capture

    assert rate().samples_per_symbol == 2.5
    assert rate(samples_per_symbol=2.50005).samples_per_symbol == 2.50005
    assert rate(samples_per_symbol=2, ignore_file_rate=True).samples_per_symbol == 2
    with pytest.raises(InputError, match=r"80 GSa/s \(Fs\).*`capture.samples_per_symbol=2.5`"):
        rate(samples_per_symbol=2)
    with pytest.raises(InputError, match=r"8 GSa/s \(Fs\).*baud_gbd = 32"):
        open_capture(design, saved(tmp_path, rx=RX, Fs=8e9))


@pytest.mark.parametrize("stated", [{"fs": 80}, {"t": np.arange(60)}, {"awg/fs": 9e10}, {"dt": 0}])
def test_a_rate_without_a_unit_or_of_something_else_is_not_the_files(stated, tmp_path):
    assert read_capture(SMALL, saved(tmp_path, rx=RX, **stated)).stated_rate is None


def test_commands_take_a_file_for_each_rail_and_replace_none(tmp_path, capsys):
    def snr_db(*arguments):
        assert main(["run", "small", "--model", "golden", "--json", *map(str, arguments)]) == 0
        return json.loads(capsys.readouterr().out)["snr_db"]

    raw = read_capture(SMALL)
    files = [tmp_path / f"C{n}.csv" for n in (1, 2, 3, 4)]
    for file, rail in zip(files, rails(raw.rx), strict=True):
        file.write_text(table([rail]))
    np.save(tmp_path / "tx.npy", raw.tx)
    symbols = ["--tx", str(tmp_path / "tx.npy")]
    assert snr_db(*files[:2], *symbols, *files[2:]) == pytest.approx(snr_db(), abs=1e-6)
    for capture in (files[0], tmp_path):
        assert main(["calibrate", "small", str(capture), "-o", str(files[3])]) == 2
        assert "also an input" in capsys.readouterr().err
    sweep = ["--vary", "dbp.steps=2", "--workers", "1", "-o", str(tmp_path / "out")]
    assert main(["sweep", "small", *map(str, files), *symbols, *sweep]) == 0


def test_an_empty_name_is_not_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(saved(tmp_path, rx=RX).parent)
    for source in ("", []):
        with pytest.raises(InputError, match="empty"):
            read_capture(SMALL, source)
    with pytest.raises(SystemExit, match="2"):
        main(["run", "small", ""])


def test_a_stated_rate_wins_over_an_interval(tmp_path):
    iq = {"sampleInterval": 0.5 / RATE_HZ, "sampleRate": RATE_HZ, "IQData": RX[0]}
    io.savemat(tmp_path / "iq.mat", iq)
    assert read_capture(SMALL, tmp_path / "iq.mat").stated_rate.hz == RATE_HZ
    with pytest.warns(Notice, match="80 GSa/s from fs, although dt gives 50"):
        raw = read_capture(SMALL, saved(tmp_path, rx=RX, fs=RATE_HZ, dt=20e-12))
    assert raw.stated_rate.hz == RATE_HZ
    nested = saved(tmp_path, **{"scope/rx": RX, "scope/dt": 1 / RATE_HZ, "fs": 92e9})
    assert read_capture(SMALL, nested).stated_rate.hz == RATE_HZ


@pytest.mark.parametrize("holder", ["dataset", "attribute of the file", "attribute of the data"])
def test_spacing_is_the_interval_in_hdf5_alone(holder, tmp_path):
    with h5py.File(tmp_path / "c.h5", "w") as file:
        data = file.create_dataset("Data", data=RX)
        target = {"dataset": file, "attribute of the file": file.attrs}.get(holder, data.attrs)
        target["Spacing"] = 1 / RATE_HZ
    assert read_capture(SMALL, tmp_path / "c.h5").stated_rate.hz == RATE_HZ
    assert read_capture(SMALL, saved(tmp_path, rx=RX, spacing=0.4e-9)).stated_rate is None


@pytest.mark.parametrize("settings", [np.ones((4, 2)) * 1j, np.ones((4, 4)), np.ones(8) * 1j])
def test_a_small_matrix_of_settings_is_not_the_symbols(settings, tmp_path):
    assert read_capture(SMALL, saved(tmp_path, rx=RX, settings=settings)).tx is None
    io.savemat(tmp_path / "awg.mat", {"mapping": settings, "pattern": TX[0]})
    raw = read_capture(SMALL, saved(tmp_path, rx=RX), tmp_path / "awg.mat")
    assert np.array_equal(raw.tx, [TX[0], 0 * TX[0]])
    io.savemat(tmp_path / "awg.mat", {"mapping": settings})
    with pytest.raises(InputError, match="shape of the sent symbols"):
        read_capture(SMALL, saved(tmp_path, rx=RX), tmp_path / "awg.mat")


@pytest.mark.parametrize(
    ("arrays", "wanted"),
    [
        ({"rx": RX[0]}, "auto"),
        ({"field": RX[0, :, None], "taps": RX[1, :20]}, "auto"),
        ({"I": RX[0].real, "Q": RX[0].imag}, "auto"),
        ({"rx": rails(RX)[:2]}, "rx"),
        ({"a": RX[0].imag, "b": RX[0].real}, "b,a"),
        ({"rx": RX}, "rx:1"),
    ],
)
def test_one_polarisation_is_read_with_a_dark_y(arrays, wanted, tmp_path):
    design = SMALL.with_values({"capture.rx": wanted})
    raw = read_capture(design, saved(tmp_path, **arrays, symbols=TX[0]))
    assert np.array_equal(raw.rx, [RX[0], 0 * RX[0]]) and np.array_equal(raw.tx[0], TX[0])


def test_a_lone_x_is_announced_and_a_filter_is_not_the_symbols(tmp_path):
    with pytest.warns(Notice, match="rx_x for a capture of one polarisation"):
        assert read_capture(SMALL, saved(tmp_path, rx_x=RX[0], tx_filter=TX[0])).tx is None


@pytest.mark.parametrize("name", ["c.sigmf-data", "own.dat", "in an archive"])
@pytest.mark.parametrize(("headers", "trailer"), [((5, 0), 0), ((32, 7), 3), ((0, 0), 32)])
def test_sigmf_headers_are_not_samples(name, headers, trailer, tmp_path):
    first, second = (part.T.astype("<c16").tobytes() for part in np.split(RX, [17], axis=1))
    stored = b"h" * headers[0] + first + b"h" * headers[1] + second + b"t" * trailer
    fields = {"datatype": "cf64_le", "num_channels": 2, "sample_rate": RATE_HZ, "version": "1.2.0"}
    fields |= {"trailing_bytes": trailer, "sha512": hashlib.sha512(stored).hexdigest()}
    if name == "own.dat":
        fields["dataset"] = name
    segments = [
        {"core:sample_start": start, "core:header_bytes": size}
        for start, size in zip((0, 17), headers, strict=True)
    ]
    metadata = {"global": {f"core:{k}": v for k, v in fields.items()}, "captures": segments}
    data = tmp_path / (name if "." in name else "c.sigmf-data")
    (path := tmp_path / "c.sigmf-meta").write_text(json.dumps(metadata | {"annotations": []}))

    def read(contents):
        data.write_bytes(contents)
        if "." in name:
            return read_capture(SMALL, path)
        with tarfile.open(tmp_path / "a.sigmf", "w") as archive:
            for file in (path, data):
                archive.add(file, f"c/{file.name}")
        return read_capture(SMALL, tmp_path / "a.sigmf")

    assert np.array_equal(read(stored).rx, RX) and read(stored).stated_rate.hz == RATE_HZ
    with pytest.raises(InputError, match="cut off or damaged"):
        read(stored[:-1])
