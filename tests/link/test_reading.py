import io
import pickle
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from capture_forms import FORMS, RAILS, codes, rails, table
from cbessfm import Design, InputError, Notice
from cbessfm.captures.raw import VERSION_NAME
from cbessfm.link import compensate_dispersion, measure, open_capture, read_capture

pytestmark = pytest.mark.filterwarnings("error::cbessfm.Notice")

SMALL = Design.load("small")
BINARY_FORMS = [name for name in FORMS if not name.startswith("csv")]


def noise(length, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(2, length)) + 1j * rng.normal(size=(2, length))


RX, TX = noise(45), noise(40, seed=1)


def assert_same_but_for_scale(got, wanted, tolerance=1e-6):
    got, wanted = (a / np.abs(a).max() for a in (got, wanted))
    np.testing.assert_allclose(got, wanted, atol=tolerance, rtol=0)


def read(path, **values):
    return read_capture(SMALL.with_values({"capture": values}), path)


def saved(folder, **arrays):
    np.savez(folder / "c.npz", **arrays)
    return folder / "c.npz"


def written(folder, text):
    (folder / "c.csv").write_text(text, encoding="utf-8")
    return folder / "c.csv"


@pytest.mark.parametrize("form", FORMS)
def test_each_form_holds_the_same_values(form, tmp_path):
    raw = read_capture(SMALL, *FORMS[form](tmp_path, RX, TX))
    assert_same_but_for_scale(raw.rx, RX, 3e-4 if "14-bit" in form else 1e-6)
    assert_same_but_for_scale(raw.tx, TX)


def edc_snr_db(*paths):
    design, capture = open_capture(Design.load("paper"), *paths)
    return measure(design, compensate_dispersion(design, capture.rx), capture.tx).snr_db


@pytest.fixture(scope="module")
def paper_test(reference_captures):
    path = reference_captures / "paper-test.npz"
    with np.load(path) as file:
        return file["rx"], file["tx"], edc_snr_db(path)


QUICK_FORMS = (*BINARY_FORMS, "csv scope", "csv decimal commas", "csv 1+2i")


@pytest.mark.parametrize(
    "form", [pytest.param(f, marks=() if f in QUICK_FORMS else pytest.mark.long) for f in FORMS]
)
def test_each_form_of_the_reference_capture_gives_the_same_snr(form, paper_test, tmp_path):
    rx, tx, snr_db = paper_test
    assert edc_snr_db(*FORMS[form](tmp_path, rx, tx)) == pytest.approx(snr_db, abs=0.001)


@given(
    length=st.integers(12, 60),
    seed=st.integers(0, 99),
    exponent=st.integers(-9, 9),
    delimiter=st.sampled_from([",", ";", "\t", " ", "|"]),
    has_decimal_comma=st.booleans(),
    is_complex=st.booleans(),
    has_header=st.booleans(),
    is_quoted=st.booleans(),
    titles=st.lists(
        st.sampled_from(["", "Shot 7", "rate;1e9", '"open', "# 1,2", "été"]), max_size=4
    ),
    blank_after=st.integers(0, 11),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
)
def test_any_table_reads_back_exactly(
    tmp_path_factory,
    length,
    seed,
    exponent,
    delimiter,
    has_decimal_comma,
    is_complex,
    has_header,
    is_quoted,
    titles,
    blank_after,
    newline,
    encoding,
):
    rx = noise(length, seed) * 10.0**exponent

    def spell(value):
        text = f"{value.real!r}{value.imag:+}i" if is_complex else repr(value)
        text = text.replace(".", ",") if has_decimal_comma else text
        return f'"{text}"' if is_quoted or delimiter in text else text

    header = (["X", "Y"] if is_complex else RAILS) if has_header else None
    lines = table(rx if is_complex else rails(rx), delimiter, header, spell).splitlines()
    lines.insert(blank_after, "")
    path = tmp_path_factory.mktemp("table") / "c.csv"
    path.write_bytes(newline.join(titles + lines).encode(encoding))
    assert np.array_equal(read(path).rx, rx)


@given(form=st.sampled_from(BINARY_FORMS), kept=st.floats(0, 0.999))
def test_a_cut_off_file_is_refused(tmp_path_factory, form, kept):
    path, tx_path = FORMS[form](tmp_path_factory.mktemp("cut"), RX, TX)
    whole = path.read_bytes()
    path.write_bytes(whole[: int(kept * len(whole))])
    with pytest.raises(InputError, match=r"cut off|empty"):
        read_capture(SMALL, path, tx_path)


@given(st.binary(max_size=200) | st.text('0123456789.,;\t\n "ie+-#', max_size=200).map(str.encode))
@pytest.mark.filterwarnings("ignore::cbessfm.Notice")
def test_any_text_is_read_or_refused_for_a_reason(tmp_path_factory, contents):
    path = tmp_path_factory.mktemp("any") / "c.csv"
    path.write_bytes(b"\n" + contents)  # so that it starts like no binary format
    try:
        assert np.isfinite(read(path).rx).all()
    except InputError as error:
        assert "damaged" not in str(error)


@pytest.mark.parametrize(("place", "value"), [(145, 0x08), (144, 5), (176, 14), (176, 99)])
def test_mat_damage_that_would_crash_scipy_is_refused(place, value, tmp_path):
    path, _ = FORMS["mat 14-bit channels"](tmp_path, RX, TX)
    contents = bytearray(path.read_bytes())
    contents[place] = value  # the first variable's complex flag, class or data type
    path.write_bytes(contents)
    with pytest.raises(InputError, match="damaged"):
        read(path)


def test_a_setting_above_two_columns_is_a_title(tmp_path):
    assert np.array_equal(read(written(tmp_path, "rate,1e9\n" + table(RX))).rx, RX)


@pytest.mark.parametrize(
    ("header", "delimiter", "has_index"),
    [
        ("YQ,YI,XQ,XI\nV,V,V,V\nDC,DC,DC,DC\non,on,on,on", ",", False),
        ("CH4,CH3,CH2,CH1\nA,B,C,D", ",", False),
        ("Y,Y,X,X\nQ,I,Q,I", ",", False),
        ("########\n# YQ,YI,XQ,XI", " ", False),
        ('"YQ" "YI" "XQ" "XI"', " ", True),
        ("Time (s) CH4 (V) CH3 (V) CH2 (V) CH1 (V)", " ", True),
        ("Ey_im;Ey_re;Ex_im;Ex_re", ";", False),
    ],
)
def test_a_header_gives_the_order_wherever_it_stands(header, delimiter, has_index, tmp_path):
    columns = [np.arange(1, 46)] * has_index + [*rails(RX)[::-1]]
    assert np.array_equal(read(written(tmp_path, f"{header}\n{table(columns, delimiter)}")).rx, RX)


def test_a_sentence_is_no_header(tmp_path):
    assert np.array_equal(read(written(tmp_path, "rx of Y X\n" + table(rails(RX)))).rx, RX)


def with_value(value):
    rx = RX.copy()
    rx[1, 17] = value
    return rx


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"rx": with_value(np.nan)}, "rx holds NaN at sample 17 of Y"),
        ({"rx": rails(with_value(complex(0, np.inf))).T}, "infinity at sample 17 of YQ"),
        ({"rx": RX, "tx": with_value(np.inf)}, "tx holds infinity at sample 17"),
        ({"rx": 0 * RX}, "rx is all zeros"),
        ({"rx": RX, "tx": 0 * TX}, "tx is all zeros"),
        (
            {"rx": RX[0], "tx": TX},
            "of one polarisation, but the sent symbols are of two",
        ),
        ({"rx": RX.real}, r"rx \(real, 2 x 45\).*I and Q of one polarisation.*capture.rx=rx"),
        ({"rx": RX[:, :0]}, r"rx \(complex, 2 x 0\)"),
        ({"rx": np.ones((3, 45), complex), "other": RX}, "3 x 45"),
        ({"rx": RX, "tx": np.ones((2, 2, 9))}, "2 x 2 x 9"),
        ({"rx": np.array("text")}, "other"),
        ({"tx": TX}, "received samples"),
        ({}, "no arrays"),
        ({"CH1": RX[0].real, "CH2": RX[0].real, "CH3": RX[0].real}, "CH1.*CH2.*CH3"),
        ({"x": RX[0], "y": RX[1, 1:]}, "lengths differ"),
        ({"rx": RX, VERSION_NAME: 2}, "format version 2.*upgrade"),
        ({"rx": RX, VERSION_NAME: 1.5}, "version must be a whole number"),
        ({"rx": RX, VERSION_NAME: [2, 0]}, "version must be a whole number"),
        ({"a": RX[0], "b": RX[1]}, "`capture.rx=a,b`"),
        ({"rx": RX, "tx": RX, "symbols": TX}, "tx; symbols"),
        ({"a": RX, "b": RX}, "a; b.*capture.rx=a"),
        ({"rx": RX, "recv": RX}, "rx; recv"),
        ({"rx": RX, "tx": TX, "sent": TX}, "tx; sent.*capture.tx=tx"),
    ],
)
def test_bad_arrays_are_refused_with_their_cause(arrays, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(saved(tmp_path, **arrays))


def damaged_table(line, text):
    lines = table(rails(RX), ",", RAILS).splitlines()
    lines[line - 1] = text
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("XI,XQ,YI,YQ\n", "no rows of numbers"),
        (damaged_table(9, "1,2,oops,4"), "line 9, column 3: 'oops'"),
        (damaged_table(2, "1,2,oops,4"), "line 2, column 3: 'oops'"),
        (damaged_table(2, "#N/A,2,3,4"), "line 2, column 1"),
        (damaged_table(2, "5,2,3"), "line 2, column 4 is empty"),
        (damaged_table(9, "#N/A,#N/A,#N/A,#N/A"), "line 9, column 1"),
        (damaged_table(2, "#N/A,#N/A,#N/A,#N/A"), "line 2, column 1"),
        (damaged_table(2, "NA,NA,NA,NA"), "line 2, column 1"),
        (damaged_table(2, "5,2,,"), "line 2, column 3 is empty"),
        (damaged_table(9, "#####,2,#####,4"), "line 9, column 1: '#####'"),
        (damaged_table(9, "#ÜBERLAUF!,2,3,4"), "line 9, column 1"),
        (damaged_table(9, "1,,3,4"), "line 9, column 2 is empty"),
        (damaged_table(9, "1,(2.5),3,4"), "line 9, column 2"),
        (damaged_table(9, "1,2,5,3,4"), "line 9 has 5 cells"),
        (damaged_table(9, "1,nan,3,4"), r"XQ holds NaN at sample 7.*line 9, column 2"),
        (damaged_table(46, "1,2"), "cut off"),
        (table(rails(RX)[:3]), "shape"),
        (table([*rails(RX), *rails(RX)]), "capture.rx"),
        ("1,234;5;6;7\n8;9;-1,000;2\n", "capture.decimal"),
    ],
)
def test_bad_tables_are_refused_with_their_cause(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(written(tmp_path, text))


def test_missing_files_and_folders_are_named(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*absent.mat"):
        read(tmp_path / "absent.mat")
    with pytest.raises(InputError, match="folder"):
        read(tmp_path)
    with pytest.raises(InputError, match="only presets"):
        read_capture(Design.from_toml("version = 1"), None)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_pickles_are_never_loaded(tmp_path):
    sprung = tmp_path / "sprung"
    trap = np.array([Trap(sprung)] * 4)
    np.save(tmp_path / "c.npy", trap)
    (tmp_path / "c.pkl").write_bytes(pickle.dumps(trap))
    for path in (tmp_path / "c.npy", tmp_path / "c.pkl", saved(tmp_path, rx=trap)):
        with pytest.raises(InputError, match="pickle"):
            read(path)
    assert np.array_equal(read(saved(tmp_path, rx=RX, notes=trap)).rx, RX)
    assert not sprung.exists()


def test_sizes_over_the_limit_are_refused_from_the_header(tmp_path):
    shape = (2, 1 << 40)
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<c16", "fortran_order": False, "shape": shape}
    )
    with zipfile.ZipFile(tmp_path / "c.npz", "w") as archive:
        archive.writestr("rx.npy", header.getvalue())
    with h5py.File(tmp_path / "c.h5", "w") as file:
        file.create_dataset("rx", shape, complex, chunks=(2, 64))
    for name in ("c.npz", "c.h5"):
        with pytest.raises(InputError, match="over the limit"):
            read(tmp_path / name)


@pytest.mark.parametrize(
    "wanted",
    ["lab.second", "LAB/Second", "second", "pair.1,pair.2", "m:2,m:4,m:3,m:5", "scope"],
)
def test_the_key_settles_which_arrays_are_meant(wanted, tmp_path):
    pair = np.empty(2, object)
    pair[:] = RX[0], RX[1]
    variables = {
        "lab": {"first": 2 * RX, "second": RX},
        "pair": pair,
        "m": np.column_stack([np.arange(45), *rails(RX)[[0, 2, 1, 3]]]),
        "scope": dict(zip(RAILS, rails(RX), strict=True)),
    }
    scipy.io.savemat(tmp_path / "c.mat", variables)
    assert np.array_equal(read(tmp_path / "c.mat", rx=wanted, tx="none").rx, RX)


def test_a_key_that_names_nothing_lists_what_there_is(tmp_path):
    with pytest.raises(InputError, match=r"'b', which is not in the file: found a \(complex"):
        read(saved(tmp_path, a=RX), rx="b")


def test_a_key_that_names_a_rail_twice_is_refused(tmp_path):
    with pytest.raises(InputError, match="twice"):
        read(written(tmp_path, table(rails(RX), ",", RAILS)), rx="XI,XQ,YI,1")


def test_columns_are_chosen_by_number(tmp_path):
    raw = read(
        written(tmp_path, table([*rails(2 * RX), *rails(RX)])), rx=[5, 6, 7, 8], tx="1,2,3,4"
    )
    assert np.array_equal(raw.rx, RX)
    assert np.array_equal(raw.tx, 2 * RX)


@pytest.mark.parametrize(("decimal", "first"), [("comma", 1.234), ("point", 1234)])
def test_the_key_settles_the_decimal_mark(decimal, first, tmp_path):
    path = written(tmp_path, "1,234;5;6;7\n8;9;-1,000;2\n")
    assert read(path, decimal=decimal).rx[0, 0] == first + 5j


def test_guesses_are_announced(tmp_path):
    with pytest.warns(Notice, match="taking the columns a,b,c,d"):
        assert np.array_equal(read(written(tmp_path, table(rails(RX), ",", "abcd"))).rx, RX)
    with pytest.warns(Notice, match="taking the columns I,I,Q,Q"):
        read(written(tmp_path, table(rails(RX), ",", "IIQQ")))
    with pytest.warns(Notice, match="taking the columns b,a for X, Y"):
        read(written(tmp_path, table(RX, ",", "ba")))
    with pytest.warns(Notice, match="taking rx_symbols for the received samples, not waveform"):
        read(saved(tmp_path, rx_symbols=TX, waveform=RX, tx=TX))
    with pytest.warns(Notice, match="if they are pattern, say so with capture.tx"):
        assert read(saved(tmp_path, rx=RX, pattern=TX)).tx is None


def test_unsigned_codes_lose_their_offset(tmp_path):
    signed = codes(noise(4000))
    with pytest.warns(Notice, match="DC offset"):
        raw = read(saved(tmp_path, rx=(signed + 8192).astype(np.uint16)))
    np.testing.assert_allclose(rails(raw.rx), signed - signed.mean(axis=1)[:, None], atol=0.01)


@pytest.mark.parametrize("levels", [2, 4])
@pytest.mark.parametrize("is_complex", [False, True])
def test_symbols_counted_from_zero_are_centred(levels, is_complex, tmp_path):
    counts = np.random.default_rng(3).integers(levels, size=(4, 40))
    stored = counts[::2] + 1j * counts[1::2] if is_complex else counts
    with pytest.warns(Notice, match="DC offset from the rails of tx"):
        raw = read(saved(tmp_path, rx=RX, tx=stored))
    assert np.array_equal(rails(raw.tx), counts - (levels - 1) / 2)


def test_the_mean_of_a_short_repeating_pattern_is_no_offset(tmp_path):
    rx = np.tile(RX, 500)
    assert np.array_equal(read(saved(tmp_path, rx=rails(rx))).rx, rx)


def test_the_digest_follows_the_contents_through_a_pickle(tmp_path):
    raw = read(saved(tmp_path, rx=RX, tx=TX))
    assert (
        pickle.loads(pickle.dumps(raw)).digest == read(saved(tmp_path, recv=RX.T, sent=TX.T)).digest
    )
    assert raw.digest != read(saved(tmp_path, rx=RX, tx=-TX)).digest
