"""Saves a capture as other programs do. Each form returns the paths of samples and symbols."""

import h5py
import numpy as np
from scipy import io

RATE_HZ = 93e9 * 1.125  # that of the presets
RAILS = ("XI", "XQ", "YI", "YQ")


def rails(signal):
    return np.stack([signal[0].real, signal[0].imag, signal[1].real, signal[1].imag])


def codes(signal, bits=14):
    values = rails(signal)
    return np.round(values / np.abs(values).max() * (2 ** (bits - 1) - 1)).astype(np.int16)


def table(columns, delimiter=",", header=None, spell=repr):
    rows = [
        delimiter.join(map(spell, row)) for row in zip(*(c.tolist() for c in columns), strict=True)
    ]
    return "\n".join([delimiter.join(header), *rows] if header else rows) + "\n"


def matlab_spelling(value):
    return f"{value.real!r}{value.imag:+}i"


def save_mat73(path, variables):
    """HDF5 behind MATLAB's header, with its compound complex type and reversed axes."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            stored = np.atleast_2d(value).T
            if np.iscomplexobj(stored):
                pairs = np.empty(stored.shape, [("real", "f8"), ("imag", "f8")])
                pairs["real"], pairs["imag"] = stored.real, stored.imag
                stored = pairs
            file.create_dataset(name, data=stored).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def _save_hdf5(path, variables):
    with h5py.File(path, "w") as file:
        for name, value in variables.items():
            file[name] = value


def _one_file(suffix, save, variables):
    def form(folder, rx, tx):
        path = folder / f"prise n°1{suffix}"
        save(path, variables(rx, tx))
        return path, None

    return form


def _npz(variables):
    return _one_file(".npz", lambda path, found: np.savez(path, **found), variables)


def _npy(convert):
    def form(folder, rx, tx):
        np.save(folder / "a.npy", convert(rx))
        np.save(folder / "b.npy", convert(tx))
        return folder / "a.npy", folder / "b.npy"

    return form


def _text(spell, encoding="utf-8"):
    def form(folder, rx, tx):
        for name, signal in (("a.csv", rx), ("b.csv", tx)):
            (folder / name).write_bytes(spell(signal).encode(encoding))
        return folder / "a.csv", folder / "b.csv"

    return form


def _scope_table(signal):
    titles = f"Model,DSO µ-scope\nPoints:,9,9,9,9\nSample rate,{RATE_HZ}\n\n"
    columns = [np.arange(signal.shape[1]) / RATE_HZ, *rails(signal)]
    header, _, body = table(columns, ",", ["TIME", "CH1", "CH2", "CH3", "CH4"]).partition("\n")
    return f"{titles}{header}\ns,V,V,V,V\n{body}".replace("\n", "\r\n")


def _side_by_side(folder, rx, tx):
    header = [f"{role}_{rail}" for role in ("rx", "tx") for rail in RAILS]
    samples, symbols = table(rails(rx)).split(), table(rails(tx)).split()
    symbols += [",,,"] * (len(samples) - len(symbols))
    lines = [",".join(header), *map(",".join, zip(samples, symbols, strict=True))]
    (folder / "both.csv").write_text("\n".join(lines))
    return folder / "both.csv", None


def _channels(pattern, values):
    return {pattern.format(number): rail for number, rail in enumerate(values, start=1)}


def _records(signal):
    return np.rec.fromarrays(rails(signal)[::-1], names=RAILS[::-1])


FORMS = {
    "npz": _npz(lambda rx, tx: {"rx": rx, "tx": tx, "rx_power": 3.0, "tx_filter": np.ones(9)}),
    "npz columns, other names and scales": _npz(
        lambda rx, tx: {"Recv": rx.T * 1e-3, "SENT": tx.T * 42}
    ),
    "npz at extreme scales": _npz(
        lambda rx, tx: {"rx": rx.astype(complex) * 1e200, "tx": tx.astype(complex) * 1e-200}
    ),
    "npz rails": _npz(lambda rx, tx: {**dict(zip(RAILS, rails(rx), strict=True)), "symbols": tx}),
    "npz polarisations": _npz(
        lambda rx, tx: {"rxY": rx[1], "rxX": rx[0], "tx_y": tx[1], "tx_x": tx[0]}
    ),
    "npz real and imaginary": _npz(
        lambda rx, tx: {"rx_imag": rx.imag, "rx_real": rx.real, "tx": tx}
    ),
    "npz 14-bit": _npz(lambda rx, tx: {"rx": codes(rx).T, "tx": tx}),
    "npy": _npy(lambda signal: signal),
    "npy big-endian rails": _npy(lambda signal: rails(signal).T.astype(">f8")),
    "npy records": _npy(_records),
    "mat": _one_file(".mat", io.savemat, lambda rx, tx: {"rx": rx.T, "tx": tx.T, "note": "text"}),
    "mat struct": _one_file(
        ".mat",
        lambda path, found: io.savemat(path, found, do_compression=True),
        lambda rx, tx: {"lab": {"Fs": RATE_HZ, "shot": {"RX": rx}, "TX": tx}},
    ),
    "mat 14-bit channels": _one_file(
        ".mat", io.savemat, lambda rx, tx: {**_channels("CH{}", codes(rx)), "tx": tx}
    ),
    "mat 7.3": _one_file(".mat", save_mat73, lambda rx, tx: {"rx": rx, "tx": tx.T}),
    "mat 7.3 struct": _one_file(
        ".mat", save_mat73, lambda rx, tx: {"s/recv": rx.T, "s/sent": tx.T, "s/fs": 1.0}
    ),
    "hdf5": _one_file(".h5", _save_hdf5, lambda rx, tx: {"run/rx": rx, "run/tx": tx, "by": "me"}),
    "hdf5 14-bit channels": _one_file(
        ".h5",
        _save_hdf5,
        lambda rx, tx: {**_channels("Waveforms/Channel {0}/Channel {0}Data", codes(rx)), "tx": tx},
    ),
    "csv bare": _text(lambda s: table(rails(s))),
    "csv with a byte-order mark": _text(lambda s: table(rails(s), ",", RAILS), "utf-8-sig"),
    "csv in another order": _text(lambda s: table(rails(s)[::-1], ", ", ["yq", "yi", "xq", "xi"])),
    "csv utf-16 tabs": _text(lambda s: table(rails(s), "\t", RAILS), "utf-16"),
    "csv decimal commas": _text(lambda s: table(rails(s), ";", RAILS).replace(".", ",")),
    "csv blank rows": _text(lambda s: table(rails(s), ";").replace("\n", "\n;;;\n\n")),
    "csv scope": _text(_scope_table, "cp1252"),
    "csv 1+2i": _text(lambda s: table(s, ",", ["X", "Y"], matlab_spelling)),
    "csv 1,5 + 2,5i": _text(
        lambda s: table(s, ";", spell=lambda z: f"{z.real:.9f} + {z.imag:.9f}i").replace(".", ",")
    ),
    "csv savetxt": _text(lambda s: "# x y\n" + table(s, " ")),
    "csv pandas": _text(lambda s: table([np.arange(s.shape[1]), *rails(s)], ",", ["", *"0123"])),
    "csv rows": _text(lambda s: table(s.T, spell=matlab_spelling)),
    "csv pandas rows": _text(
        lambda s: table([np.arange(2), *s.T], ",", ["", *map(str, range(s.shape[1]))])
    ),
    "csv 1 + 2i between spaces": _text(
        lambda s: table(s, "   ", spell=lambda z: f"{z.real} {'+-'[z.imag < 0]} {abs(z.imag)}i")
    ),
    "csv side by side": _side_by_side,
}
