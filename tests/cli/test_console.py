import errno
from unittest.mock import Mock

import pytest
from rich.text import Text

from optimiser.cli.streams import GuardedStream
from optimiser.output.console.streams import make_console, show_table
from optimiser.output.formatting import spelt_for


def test_control_codes_never_reach_the_console(capsys):
    console = make_console()
    console.print("a\x1b[2Jb\x9b1m", Text("c\x1b]0;title\u202e"))
    show_table(console, ["name"], [["d\x1b[31m\nPASS"]], align="<")
    assert capsys.readouterr().out == "a?[2Jb?1m c?]0;title?\nname\nd?[31m PASS\n"


def test_columns_line_up_with_wide_characters_and_are_never_cut(capsys):
    console = make_console()
    console.width = 8
    show_table(console, ["link", "east"], [["屋上-é", "1234.567"], ["a", "1.000"]], align="<>")
    assert capsys.readouterr().out == "link        east\n屋上-é  1234.567\na          1.000\n"


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [
        ("ascii", "theta phi -3 deg 1/e^2 \\xe9"),
        ("cp1252", "theta phi -3° 1/e² é"),
        ("cp437", "theta φ -3° 1/e² é"),
        ("utf-8", "θ φ −3° 1/e² é"),
    ],
)
def test_symbols_that_a_console_lacks_are_spelt_out(encoding, shown):
    assert spelt_for(encoding, "θ φ −3° 1/e² é") == shown


@pytest.mark.parametrize(
    ("code", "fails"),
    [(errno.EPIPE, False), (errno.EINVAL, False), (errno.ENOSPC, True), (errno.EFBIG, True)],
)
def test_a_failed_write_never_raises_and_leaves_no_hole_in_the_output(code, fails):
    raw = Mock(write=Mock(side_effect=[OSError(code, "refused"), 5]))
    stream = GuardedStream(raw)
    assert (stream.write(b"first"), stream.write(b"later"), raw.write.call_count) == (5, 5, 1)
    assert (stream.failure is not None) is fails
