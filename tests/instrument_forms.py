"""Saves one recording as instruments do. Each form writes into a folder and returns the capture.

The layouts follow LeCroy's spreadsheet format (9300C manual, appendix E), the CSV header of
Agilent's Infiniium 90000 programmer's reference, Tektronix's Mathcad format (TDS programmer
manual), and otherwise readers and samples that users have published. No instrument wrote them.
"""

import bz2
import gzip
import lzma
import struct
import zipfile

import h5py
import numpy as np
import sigmf
from scipy import io

from capture_forms import RAILS, save_mat73, table

RATE_HZ = 80e9
CODES = np.random.default_rng(5).integers(-120, 120, size=(4, 60))
STEPS = np.array([2e-3, 1e-3, 4e-3, 2.5e-3])
ORIGINS = np.array([0.01, -0.02, 0.004, 0.03])
VOLTS = CODES * STEPS[:, None] + ORIGINS[:, None]
RX = VOLTS[::2] + 1j * VOLTS[1::2]
TIMES = (np.arange(60) - 30) / RATE_HZ
NUMBERS = (1, 2, 3, 4)


def _spelt(columns, header=None, delimiter=","):
    return table(columns, delimiter, header, "{:.6E}".format)


def _text(name, text):
    def form(folder):
        (folder / name).write_text(text, encoding="utf-8")
        return folder / name

    return form


def _each_rail(names, spell):
    return lambda folder: [_text(name, spell(n))(folder) for n, name in enumerate(names)]


def lecroy(rail, times=TIMES):
    titles = "LECROYWM8,7,Waveform\nSegments,1,SegmentSize,60\nSegment,TrigTime,TimeSinceSegment1\n"
    return titles + "#1,02-May-2025 09:00:00,0\n" + _spelt([times, VOLTS[rail]], ["Time", "Ampl"])


def _tektronix(rails, more=()):
    """A block for each channel, with its settings to the left of its times and values."""

    def block(rail):
        settings = ['"Record Length",60,"Points"', f'"Sample Interval",{1 / RATE_HZ},s', '"",,']
        settings += [f"Source,CH{rail + 1},", *more]
        rows = _spelt([TIMES, VOLTS[rail]]).split()
        return map(",".join, zip(settings + [",,"] * 60, rows, strict=False))

    return "\n".join(map(",,".join, zip(*map(block, rails), strict=True)))


def _infiniium(rails):
    settings = {"Points": [60] * 4, "XInc": [1 / RATE_HZ] * 4, "YInc": STEPS, "YOrg": ORIGINS}
    settings["Y Units"] = ["V"] * 4
    settings |= {f"Other {letter}": [0] * 4 for letter in "abcdefgjklmnoprs"}
    lines = [["", *(f"Channel {rail + 1}" for rail in rails)]]
    lines += [[f"{key}:", *(str(values[r]) for r in rails)] for key, values in settings.items()]
    return "".join(",".join(line) + "\n" for line in lines)


def _keysight(values):
    def form(folder):
        with h5py.File(folder / "c.h5", "w") as file:
            for n, rail, step, origin in zip(NUMBERS, values, STEPS, ORIGINS, strict=True):
                group = file.create_group(f"Waveforms/Channel {n}")
                group.attrs.update(XInc=1 / RATE_HZ, YInc=step, YOrg=origin, YReference=1)
                group[f"Channel {n}Data"] = rail
        return folder / "c.h5"

    return form


def _links(is_external):
    def form(folder):
        _keysight(CODES)(folder)
        with h5py.File(folder / ("links.h5" if is_external else "c.h5"), "a") as file:
            file["lost"], file["loop"] = h5py.SoftLink("/gone"), h5py.SoftLink("/")
            if is_external:
                file["latest"] = h5py.ExternalLink("c.h5", "/Waveforms")
            for n, rail in zip(NUMBERS, () if is_external else RAILS, strict=False):
                file[f"rx/{rail}"] = h5py.SoftLink(f"/Waveforms/Channel {n}/Channel {n}Data")
            return file.filename

    return form


def _mat(variables, save=io.savemat):
    def form(folder):
        save(folder / "c.mat", variables)
        return folder / "c.mat"

    return form


def _struct_array(**fields):
    elements = np.empty(4, [(name, object) for name in fields])
    for name, values in fields.items():
        for index, value in enumerate(values):
            elements[name][index] = value
    return elements


def _cell(*values):
    cell = np.empty(len(values), object)
    for index, value in enumerate(values):
        cell[index] = value
    return cell


def _struct_array_73(folder):
    with h5py.File(folder / "c.mat", "w") as file:
        fields = {"Values": CODES, "YInc": STEPS, "YOrg": ORIGINS, "dt": [1 / RATE_HZ] * 4}
        for name, values in fields.items():
            kept = [file.create_dataset(f"#refs#/{name}{n}", data=v) for n, v in enumerate(values)]
            file[f"Vblock/{name}"] = np.array([data.ref for data in kept], h5py.ref_dtype)
    return folder / "c.mat"


def matlab_object(name):
    """A variable of the opaque class, 17, in which MATLAB saves a `string`."""

    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    def matrix(array_class, *parts):
        return element(14, element(6, struct.pack("<II", array_class, 0)) + b"".join(parts))

    shape, reference = struct.pack("<2i", 6, 1), struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1)
    texts = (element(1, text) for text in (name, b"MCOS", b"string"))
    return matrix(17, *texts, matrix(13, element(5, shape), element(1, b""), element(6, reference)))


def _beside_objects(folder):
    path = _mat({"rx": RX, "Fs": RATE_HZ})(folder)
    path.write_bytes(path.read_bytes() + matlab_object(b"by") + matlab_object(b"note"))
    return path


def save_sigmf(path, samples, datatype):
    data = path.with_suffix(".sigmf-data")
    np.ascontiguousarray(samples.T).tofile(data)
    fields = {"datatype": datatype, "num_channels": len(samples), "sample_rate": RATE_HZ}
    recording = sigmf.SigMFFile(None, data, {f"core:{key}": v for key, v in fields.items()})
    recording.add_capture(0)
    recording.tofile(path.with_suffix(".sigmf-meta"))
    return recording


def _sigmf(suffix, samples, datatype):
    def form(folder):
        recording = save_sigmf(folder / "c", samples, datatype)
        if suffix == ".sigmf":
            recording.archive(folder / "c.sigmf")
        return folder / f"c{suffix}"

    return form


def _sigmf_collection(folder):
    for name, samples in zip("yx", RX[::-1], strict=True):
        save_sigmf(folder / name, samples[None], "cf64_le")
    sigmf.SigMFCollection(["y.sigmf-meta", "x.sigmf-meta"], base_path=folder).tofile(folder / "c")
    return folder / "c.sigmf-collection"


def _packed(suffix, compress):
    def form(folder):
        (folder / f"c.csv{suffix}").write_bytes(compress(_spelt([TIMES, *VOLTS]).encode("utf-16")))
        return folder / f"c.csv{suffix}"

    return form


def _zipped(folder):
    with zipfile.ZipFile(folder / "c.zip", "w") as archive:
        archive.writestr("shot/c.csv", _spelt([TIMES, *VOLTS]))
        archive.writestr("__MACOSX/shot/._c.csv", "\0")
    return folder / "c.zip"


def _matrix_for_each_rail(folder):
    for name, rail in zip(RAILS, VOLTS, strict=True):
        np.save(folder / f"{name}.npy", np.column_stack([TIMES, rail]))
    return folder


_CHANNELS = [f"CH{n}" for n in NUMBERS]
_PAIRS = [column for rail in VOLTS for column in (TIMES, rail)]

FORMS = {
    "LeCroy": _each_rail([f"C{n}--shot1--00001.csv" for n in NUMBERS], lecroy),
    "LeCroy, spaces": _each_rail(
        [f"C{n}Trace1.txt" for n in NUMBERS], lambda n: lecroy(n).replace(",", " ")
    ),
    "a lone column with decimal commas": _each_rail(
        [f"{rail}.txt" for rail in RAILS],
        lambda n: f"dt = 12.5 ps\n{table([VOLTS[n]], spell='{:.5f}'.format)}".replace(".", ","),
    ),
    "files named inside": _each_rail(
        ["d.csv", "c.csv", "b.csv", "a.csv"],
        lambda n: _spelt([TIMES, VOLTS[3 - n]], ["TIME", f"CH{4 - n}"]),
    ),
    "a file for each polarisation": _each_rail(
        ["rx_x.csv", "rx_y.csv"],
        lambda n: _spelt([TIMES, VOLTS[2 * n + 1], VOLTS[2 * n]], ["t", "Q", "I"]),
    ),
    "a matrix for each rail": _matrix_for_each_rail,
    "Tektronix, settings beside": _text("c.csv", _tektronix([2, 0, 3, 1])),
    "Tektronix, many settings beside": _each_rail(
        [f"F0000CH{n}.CSV" for n in NUMBERS], lambda n: _tektronix([n], ["Yzero,0.5,"] * 20)
    ),
    "Tektronix, spaced cells": _text("c.csv", _tektronix(range(4)).replace(",", ", ")),
    "Tektronix, Mathcad": _each_rail(
        [f"ch{n}.dat" for n in NUMBERS], lambda n: "60\n1.25e-11\n30\n0\n" + table([VOLTS[n]])
    ),
    "Tektronix, settings above": _text(
        "c.csv",
        "Model,MSO64\nSample Interval,1.25e-11\nVertical Offset,1,2,3,4\n\n"
        + _spelt([TIMES, *VOLTS], ["TIME", *_CHANNELS]),
    ),
    "Infiniium, times for each channel": _text(
        "c.csv",
        _infiniium(range(4))
        + _spelt(_PAIRS, [text for c in _CHANNELS for text in (f"Time Tags ({c})", c)]),
    ),
    "Infiniium, codes": _text("c.csv", _infiniium([3, 2, 1, 0]) + table(CODES[::-1])),
    "Infiniium, indented values": _text(
        "c.csv", _infiniium(range(4)) + "".join(f",{row}\n" for row in _spelt(VOLTS).split())
    ),
    "Infiniium, a file for each channel": _each_rail(
        [f"wfm{n}.csv" for n in NUMBERS], lambda n: _infiniium([n]) + table([CODES[n]])
    ),
    "Rigol": _text(
        "c.csv",
        "X,CH1,CH2,CH3,CH4,Start,Increment,\nSequence,Volt,Volt,Volt,Volt,-3e-10,1.25e-11\n"
        + table([np.arange(60), *VOLTS]),
    ),
    "an index after the times": _text("c.csv", _spelt([TIMES, np.arange(60), *VOLTS])),
    "bare times for each channel": _text("c.csv", _spelt(_PAIRS)),
    "units in a row": _text(
        "c.csv",
        "Time,CH1,CH2,CH3,CH4\n(ns),(mV),(V),(V),(V)\n\n"
        + _spelt([TIMES * 1e9, VOLTS[0] * 1e3, *VOLTS[1:]]),
    ),
    "units in the names": _text(
        "c.csv",
        _spelt([TIMES * 1e12, *VOLTS[:3], VOLTS[3] * 1e3], ["t [ps]", *RAILS[:3], "YQ (mV)"]),
    ),
    "a rate in a comment": _text("c.txt", "# Sample rate: 80 GSa/s\n" + _spelt(VOLTS, None, " ")),
    "gzip": _packed(".gz", gzip.compress),
    "bzip2": _packed(".bz2", bz2.compress),
    "xz": _packed(".xz", lzma.compress),
    "zip": _zipped,
    "Keysight, codes": _keysight(CODES.astype(np.int16)),
    "Keysight, volts": _keysight(VOLTS),
    "soft links": _links(is_external=False),
    "an external link": _links(is_external=True),
    "a struct array": _mat({"Vblock": _struct_array(Values=VOLTS, t=[TIMES] * 4)}),
    "a struct array of codes": _mat(
        {
            "s": _struct_array(y=CODES + 128.0, YMULT=STEPS, YZERO=ORIGINS, YOFF=[128] * 4),
            "fs_GHz": 80,
        }
    ),
    "a struct array, version 7.3": _struct_array_73,
    "a cell": _mat({"rx": _cell(*RX), "info": {"SampleRate": RATE_HZ}}),
    "a struct for each channel": _mat(
        {f"C{n}": {"x": TIMES, "y": rail} for n, rail in zip(NUMBERS, VOLTS, strict=True)}
    ),
    "a scale for each row": _mat(
        {"rx": CODES, "vertical_gain": STEPS, "vertical_offset": -ORIGINS, "dt": 1 / RATE_HZ},
        save_mat73,
    ),
    "a matrix with times": _mat({"data": np.column_stack([TIMES, *VOLTS])}),
    "MATLAB objects": _beside_objects,
    "SigMF": _sigmf(".sigmf-meta", RX.astype("<c8"), "cf32_le"),
    "SigMF rails, by their data": _sigmf(".sigmf-data", VOLTS.astype(">f8"), "rf64_be"),
    "a SigMF archive": _sigmf(".sigmf", RX, "cf64_le"),
    "a SigMF collection": _sigmf_collection,
}
