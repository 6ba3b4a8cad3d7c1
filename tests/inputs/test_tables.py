"""Tables, right and wrong."""

import contextlib

import pytest
from helpers import SAVED_AS, case
from hypothesis import given, settings
from hypothesis import strategies as st

import oasprep
from oasprep.inputs import tables

SIEVE = "size [mm],passing [%]\n2,40.5\n4,65\n8,80\n16,100\n"


@pytest.mark.parametrize(
    "save",
    [
        *SAVED_AS,
        lambda text: text.replace(",", ";").replace(".", ",").encode(),
        lambda text: ("Sieve analysis, lot 7\n\n" + text + ",\n").encode(),
        lambda text: text.replace(",", "\t").encode(),
        lambda text: text.replace("40.5", '"40,5"').encode(),
        lambda text: b"Passing,note,Sieve size (m)\n1,top,0.016\n0.8,,0.008\n0.65,,0.004\n0.405,,2 mm\n",
    ],
)
def test_tables_as_people_save_them(tmp_path, save):
    (tmp_path / "sieve.csv").write_bytes(save(SIEVE))
    assert tables.read_sieve(tmp_path / "sieve.csv").rows == ((0.002, 0.405), (0.004, 0.65), (0.008, 0.8), (0.016, 1.0))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SIEVE.replace("40.5", "40,5"), "csv:2: the row has 3 cells"),
        ("size [um];passing\n2,000;40\n16,000;100\n", "csv:2: the comma in '2,000' could be"),
        ("size;passing\n0.002;40,5\n0.016;100\n", "csv:2: the comma"),
        (SIEVE.replace("65", "30"), "csv:3: .*not the share retained"),
        (SIEVE.replace("100", "95"), "does not rise to 100 %"),
        (SIEVE.replace("4,65", "#DIV/0!,65"), "csv:3: column 'size'"),
        (SIEVE.replace("65", ""), "csv:3: column 'passing'"),
        (SIEVE.replace("[mm]", "[kg]"), "csv:1: column 'size': 'kg' is not a unit of length"),
        ("2,40\n16,100\n", "no header row"),
    ],
)
def test_faulty_or_ambiguous_tables(tmp_path, text, message):
    (tmp_path / "sieve.csv").write_text(text)
    with pytest.raises(oasprep.InputError, match=message):
        tables.read_sieve(tmp_path / "sieve.csv")


@settings(max_examples=10 * settings.default.max_examples)
@given(
    key=st.sampled_from(["sieve", "grains"]),
    edits=st.lists(
        st.tuples(
            st.integers(0, 60),
            st.integers(0, 3),
            st.binary(max_size=2) | st.text(',;."-0e9\n', max_size=3).map(str.encode),
        ),
        max_size=3,
    ),
)
def test_a_damaged_table_gives_a_cell_or_a_clear_error(tmp_path_factory, key, edits):
    data = (SIEVE if key == "sieve" else "x [mm],y [mm],r [mm]\n10,10,3\n30,12.5,4\n22,30,2.5\n").encode()
    for at, length, new in edits:
        data = data[:at] + new + data[at + length :]
    path = tmp_path_factory.mktemp("table") / "table.csv"
    path.write_bytes(data)
    with contextlib.suppress(oasprep.InputError):
        cell = oasprep.build_cell(case(surface="rough", size=0.04, aggregate={key: str(path)}))
        assert cell.particle_volumes.sum() == pytest.approx(0.04**2)
