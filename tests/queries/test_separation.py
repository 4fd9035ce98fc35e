"""`separation` against G.640's reference values, and against `check` on rows built here."""

import json
import random

import pytest

import optimiser
from tests.builders import STANDARD, cwdm, parallel, pinned_link, problem_data

FLAGS = (
    *("--length-m", 400, "--power-mw", "5,8", "--divergence-mrad", 4, "--acceptance-mrad", 5),
    *("--extinction-db", 8.2, "--pointing-error-mrad", 1),
)


def standard(**settings):
    return optimiser.load(problem_data([], channels=2, **settings))


@pytest.mark.parametrize(
    ("options", "expected_m", "case"),
    [
        ({}, 1.660, "A"),
        ({"datasheet": {"threshold": "optimised"}}, 1.603, "A"),
        ({"channels": "c1,c2"}, 1.164, "B"),
        ({"links": 3}, 1.764, "A"),
        ({"links": 30}, 1.764, "A"),
        ({"links": 3, "aggregation": "pairwise"}, 1.660, "A"),
    ],
)
def test_reference_values(options, expected_m, case):
    answer = optimiser.separation(standard(), length_m=400, **options)
    assert round(answer.separation_m, 3) == expected_m
    assert answer.limited_by == "crosstalk"
    assert answer.receiver.interferers[0].case == case


def test_working_of_example_1():
    worst = optimiser.separation(datasheet=STANDARD, length_m=400).receiver.interferers[0]
    assert worst.theta_mrad == pytest.approx(3.15, abs=0.005)
    assert worst.allowed_crosstalk_db == pytest.approx(-33.30, abs=0.005)


def random_equipment(rng):
    least_mw, divergence = rng.uniform(1, 20), rng.uniform(0.5, 10)
    figures = {
        "power_mw": {"min": least_mw, "max": least_mw * rng.uniform(1, 3)},
        "divergence_mrad": divergence,
        "acceptance_mrad": rng.uniform(0.5, 12),
        "extinction_db": rng.uniform(5, 15),
        "pointing_error_mrad": rng.uniform(0, 2),
        "bandwidth_ghz": 1.25,
        "housing_m": rng.uniform(0.05, 0.8),
    }
    extras = {
        "min_divergence_mrad": divergence / 2,
        "angles_at": "50%",
        "threshold": "optimised",
        "source": "led",
        "aperture_m": rng.uniform(0.05, 1),
        "filter": {"rejection": [[0, 0], [6.5, 0], [13.5, rng.uniform(5, 40)]]},
        "beam_pattern": [[0, 0], [2, -9], [3, -35], [4, -28], [6, -45]],
        "acceptance_pattern": [[0, 0], [2.5, -1], [3.5, -20], [5, -40]],
    }
    return figures | {key: value for key, value in extras.items() if rng.random() < 0.25}


@pytest.mark.parametrize("seed", range(50))
def test_answer_passes_check_and_3_mm_less_fails(seed):
    rng = random.Random(seed)
    kinds = {name: random_equipment(rng) for name in "ab"[: rng.randint(1, 2)]}
    data = {
        "channels": cwdm(3),
        "equipment": kinds,
        "budget_db": rng.uniform(0.1, 2),
        "aggregation": rng.choice(["cumulative", "pairwise"]),
        "mounting_error_m": rng.choice([0, 0.02]),
        "weather": {"visibility_m": rng.uniform(60, 2000)},
    }
    data["practice"] = ("g640", "field")[seed % 2]
    count, duplex = rng.randint(2, 7), rng.random() < 0.7
    channels = list(cwdm(rng.randint(1, 3)))
    lengths_m = [rng.uniform(30, 1500) for _ in range(rng.randint(1, 2))]
    spacing_m = optimiser.separation(
        optimiser.load(data),
        equipment=list(kinds),
        length_m=lengths_m[0],
        other_length_m=lengths_m[-1],
        links=count,
        channels=channels,
        duplex=duplex,
    ).separation_m

    def passes(gap_m):
        # Stacked upwards and running north, unlike the row that `separation` builds.
        links = [
            pinned_link(f"n{n}", (7, -lengths_m[n % len(lengths_m)], 20 + n * gap_m), (7, 0, 20 + n * gap_m))
            | {"equipment": list(kinds)[n % len(kinds)], "channel": channels[n % len(channels)]}
            | {"duplex": duplex, "attenuation_db": None}
            for n in range(count)
        ]
        return optimiser.check(optimiser.load({**data, "links": links})).ok

    assert passes(spacing_m)
    assert not passes(spacing_m - 0.003)


def test_housings_or_apertures_set_the_spacing_of_short_links():
    answer = optimiser.separation(standard(), length_m=40)
    assert (answer.separation_m, answer.limited_by) == (0.3, "housing")
    assert answer.crosstalk_m == pytest.approx(0.166, abs=0.001)
    answer = optimiser.separation(standard(), length_m=40, datasheet={"aperture_m": 0.5})
    assert (answer.separation_m, answer.limited_by) == (0.4, "aperture")


def test_equipment_with_only_pairs_shares_its_first_pair():
    problem = standard(optics={"channels": [["c1", "c2"]]})
    assert round(optimiser.separation(problem, length_m=400).separation_m, 3) == 1.660
    assert round(optimiser.separation(problem, length_m=400, channels="c1/c2,c2/c1").separation_m, 3) == 1.164


def test_no_spacing_is_enough_under_a_level_curve(cli, tmp_path):
    floor = [[0, 0], [2, -10], [4, -10]]
    data = problem_data([], optics={"beam_pattern": floor, "acceptance_pattern": floor})
    (tmp_path / "p.json").write_text(json.dumps(data))
    shown = cli("separation", "p.json", "--length-m", 400)
    assert shown.exit_code == 1 and "No spacing is enough" in shown.stdout
    assert json.loads(cli("separation", "p.json", "--length-m", 400, "--json").stdout)["separation_m"] is None


def test_command_rounds_up_for_people_and_not_in_json(cli, tmp_path):
    shown = cli("separation", *FLAGS)
    assert shown.exit_code == 0 and shown.stderr == ""
    assert "at least 1.661 m" in shown.stdout and "case A" in shown.stdout and "θ 3.15" in shown.stdout
    (tmp_path / "p.json").write_text(json.dumps(parallel(2, 1, channels=2)))
    words = ("p.json", "--equipment", "standard", "--length-m", 400, "--channels", "c1,c2", "--json")
    assert round(json.loads(cli("separation", *words).stdout)["separation_m"], 3) == 1.164


def test_a_filter_from_flags_leaves_only_links_two_apart_to_fear(cli):
    words = ("--links", 3, "--channels", "cwdm1531,cwdm1551", "--rejection", "0:0,6.5:0,13.5:90", "--json")
    assert json.loads(cli("separation", *FLAGS, *words).stdout)["width_m"] == pytest.approx(1.660, abs=0.001)


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (("--length-m", 400), "--divergence-mrad"),
        (FLAGS[2:], "length is missing"),
        ((*FLAGS, "--length-m", "nan"), "--length-m: nan"),
        ((*FLAGS, "--divergence-mrad", -1), "--divergence-mrad: must be above 0"),
        ((*FLAGS, "--links", 1), "links"),
        ((*FLAGS, "--power-mw", "5,6,8"), "MIN,MAX"),
        ((*FLAGS, "--channels", "cwdm1532"), "Did you mean 'cwdm1531'"),
        ((*FLAGS, "--channels", "cwdm1331/cwdm1551", "--one-way"), "one channel"),
        ((*FLAGS, "--equipment", "standard"), "no figures"),
        ((*FLAGS, "--rejection", "30"), "rejection"),
    ],
)
def test_bad_arguments_are_refused(cli, words, told):
    refusal = cli("separation", *words)
    assert refusal.exit_code == 2 and told in refusal.stderr


def test_one_power_is_the_least_and_the_most(cli):
    # Without the factor 8/5, θ is the 3.06 mrad that G.640 prints, and the pointing error adds 1.
    shown = cli("separation", *FLAGS[:2], *FLAGS[4:], "--power-dbm", 0, "--json")
    assert json.loads(shown.stdout)["separation_m"] == pytest.approx(0.4 * 4.06, abs=0.003)


@pytest.mark.parametrize(
    ("channels", "expected_m"), [("cwdm1331/cwdm1551", 1.660), ("cwdm1331/cwdm1551,cwdm1551/cwdm1331", 1.164)]
)
def test_a_pair_of_channels_needs_no_file(cli, channels, expected_m):
    shown = cli("separation", *FLAGS, "--channels", channels, "--json")
    assert round(json.loads(shown.stdout)["separation_m"], 3) == expected_m
    pairs = [tuple(pair.split("/")) for pair in channels.split(",")]
    swept = optimiser.sweep(datasheet=STANDARD, channels=pairs, over="length", values=[400])
    assert round(swept.separations_m[0], 3) == expected_m


NARROW = {
    "power_dbm": 0,
    "power_mw": None,
    "divergence_mrad": 0.05,
    "acceptance_mrad": 10,
    "pointing_error_mrad": 0.01,
    "aperture_m": 0.05,
}


@pytest.mark.parametrize(
    ("equipment", "length_m", "g640_m", "field_m"),
    [
        ("standard", 400, 1.6601, 1.7221),
        ("lens", 400, 1.6601, 1.7283),
        ("narrow", 150, 0.0109, 0.0865),
        ("narrow,standard", 150, 0.6042, 0.6067),
    ],
)
def test_reference_values_of_each_practice(equipment, length_m, g640_m, field_m):
    kinds = {"standard": STANDARD, "lens": STANDARD | {"aperture_m": 0.1}, "narrow": STANDARD | NARROW}
    problem = optimiser.load({"channels": cwdm(1), "equipment": kinds, "mounting_error_m": 0})
    for practice, expected_m in (("g640", g640_m), ("field", field_m)):
        answer = optimiser.separation(problem, equipment=equipment, length_m=length_m, practice=practice)
        assert answer.crosstalk_m == pytest.approx(expected_m, abs=6e-5)
        assert answer.field_separation_m is None


def test_the_second_opinion_is_the_spacing_under_field(cli):
    shown = cli("separation", *FLAGS, "--mounting-error-m", 0)
    assert shown.stdout.count("--practice field they need 1.723 m") == 1
    stated = cli("separation", *FLAGS, "--mounting-error-m", 0, "--practice", "field")
    assert "at least 1.723 m" in stated.stdout and "aim costs 3.56 dB" in stated.stdout


def test_haze_can_make_a_wider_row_fail():
    # With level curves, the longest path costs 850 nm 15 dB more in haze, and gains only 6 dB in geometry.
    floor = [[0, 0], [2, -27], [4, -27]]
    optics = {
        "beam_pattern": floor,
        "acceptance_pattern": floor,
        "pointing_error_mrad": 0,
        "stray_light_db": -200,
    }
    channels = {"near": {"min_nm": 850, "max_nm": 860}, "far": {"min_nm": 1550, "max_nm": 1560}}
    problem = optimiser.load(problem_data([], optics=optics, practice="field") | {"channels": channels})
    answer = optimiser.separation(
        problem, length_m=10_000, channels="near,far", attenuation_db=100, duplex=False
    )
    assert answer.separation_m < 20 and optimiser.check(answer.problem).ok
    assert "Wider is not always safer" in answer.warnings[-1]


def test_unlike_ends_need_the_room_of_the_larger():
    kinds = {"small": STANDARD, "large": STANDARD | {"housing_m": 0.9}}
    problem = optimiser.load({"channels": cwdm(1), "equipment": kinds})
    assert (
        optimiser.separation(problem, equipment="small", to_equipment="large", length_m=40).separation_m
        == 0.9
    )
    # Only every second large end is on one roof, so each needs half its width: as much as from a beam.
    staggered = {"equipment": "large", "to_equipment": "small", "length_m": 40, "other_length_m": 20}
    assert optimiser.separation(problem, links=3, **staggered).room_m == 0.45


def test_links_that_do_not_close_still_get_their_spacing(cli):
    shown = cli("separation", "--equipment", "g640-example", "--length-m", 4000)
    assert shown.exit_code == 0 and "at least 16.601 m" in shown.stdout
    assert shown.stderr.count("does not close") == 1 and "pinned" not in shown.stderr
