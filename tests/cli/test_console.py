from rich.text import Text

from optimiser.output.console.streams import make_console, show_table


def test_control_codes_never_reach_the_terminal(capsys):
    console = make_console()
    console.print("a\x1b[2Jb\x9b1m", Text("c\x1b]0;title\u202e"))
    show_table(console, ["name"], [["d\x1b[31m\nPASS"]], align="<")
    assert capsys.readouterr().out == "a?[2Jb?1m c?]0;title?\nname\nd?[31m PASS\n"


def test_columns_line_up_with_wide_characters_and_are_never_cut(capsys):
    console = make_console()
    console.width = 8
    show_table(console, ["link", "east"], [["屋上-é", "1234.567"], ["a", "1.000"]], align="<>")
    assert capsys.readouterr().out == "link        east\n屋上-é  1234.567\na          1.000\n"
