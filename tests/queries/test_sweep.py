"""`sweep` against what follows by hand from G.640's Example 1: 1.660 m at 400 m, so 4.15 mrad."""

import csv
import json
import math

import pytest

import optimiser
from tests.builders import STANDARD, problem_data


def spacings(over, values, **options):
    options = {"length_m": 400, "datasheet": STANDARD, **options}
    return optimiser.sweep(over=over, values=values, **options).separations_m


def test_spacing_grows_with_length_from_the_housings_up():
    assert spacings("length", [20, 200, 800]) == pytest.approx([0.3, 0.830, 3.320], abs=0.001)


def test_each_milliradian_of_pointing_error_costs_its_arc():
    assert spacings("pointing-error", [0, 1, 2]) == pytest.approx([1.260, 1.660, 2.060], abs=0.001)


def test_divergence_follows_equation_6_3():
    def by_hand(divergence):
        return 0.4 * (1 + math.sqrt(math.log(1.6 / 10**-3.330) / (8 / divergence**2 + 8 / 25)))

    assert spacings("divergence_mrad", [1, 8]) == pytest.approx([by_hand(1), by_hand(8)], abs=0.001)


def test_a_tighter_budget_needs_more_room():
    tight, usual, loose = spacings("budget", [0.1, 0.5, 2])
    assert tight > usual > loose and round(usual, 3) == 1.660


def test_attenuation_counts_only_beside_a_nearer_link():
    flat = optimiser.sweep(over="attenuation", values=[0, 200], length_m=400, datasheet=STANDARD)
    assert flat.separations_m == pytest.approx([1.660, 1.660], abs=0.001)
    assert "does not set this spacing" in flat.warnings[-1]
    clear, foggy = spacings("attenuation", [0, 200], other_length_m=300)
    assert foggy > clear + 0.05


@pytest.fixture
def sweep_command(cli, tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(problem_data([])))
    return lambda *words: cli("sweep", "p.json", "--over", "length", "--values", "200:400:100", *words)


def test_table_csv_and_json_hold_the_same_spacings(sweep_command, tmp_path):
    shown = sweep_command("-o", "out.csv")
    assert shown.exit_code == 0 and "1.661" in shown.stdout
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [(row["length_m"], row["separation_m"]) for row in rows] == [
        ("200", "0.831"),
        ("300", "1.246"),
        ("400", "1.661"),
    ]
    points = json.loads(sweep_command("--json").stdout)["points"]
    assert [round(point["separation_m"], 3) for point in points] == [0.830, 1.245, 1.660]


def test_plot_is_a_picture(sweep_command, tmp_path):
    assert sweep_command("-o", "out.png").exit_code == 0
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (("-o", "out.doc"), ".csv"),
        (("--over", "lenght"), "length_m"),
        (("--values", "5:1:1"), "not a range"),
        (("--values", "1:100000:0.001"), "too many"),
        (("--values", "100,0"), "--values, as length_m: 0"),
    ],
)
def test_bad_arguments_are_refused(sweep_command, words, told):
    refusal = sweep_command(*words)
    assert refusal.exit_code == 2 and told in refusal.stderr


def test_the_time_limit_keeps_the_values_done():
    answer = optimiser.sweep(datasheet=STANDARD, over="length", values=[400, 800], time_limit=1e-9)
    assert answer.timed_out and answer.values == (400,) and "1 of 2" in answer.warnings[-1]


def test_stray_light_counts_only_once_it_passes_the_gaussian(cli):
    # At the least spacing φ is 3.3 mrad, where the Gaussian is at -15 dB.
    words = ("--equipment", "g640-example", "--length-m", 400, "--practice", "field", "--mounting-error-m", 0)
    shown = cli("sweep", *words, "--over", "stray-light", "--values", "-50:-10:20", "--json")
    low, usual, high = (point["separation_m"] for point in json.loads(shown.stdout)["points"])
    assert low == usual == pytest.approx(1.7283, abs=1e-4) and high > 1.8
