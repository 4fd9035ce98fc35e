"""The worked examples of G.640, through `check`. The limits of crosstalk are in tests/physics."""

from pathlib import Path

import pytest
import yaml

from optimiser.checker.judge import check
from optimiser.readers.problem import load
from tests.builders import parallel

PROBLEMS = Path(__file__).parents[2] / "problems"


def example(number, **second_link):
    data = yaml.safe_load((PROBLEMS / f"g640-example-{number}.yaml").read_text(encoding="utf-8"))
    data["links"][1].update(second_link)
    return data


def least_passing_m(layout, low_m=1.0, high_m=2.5):
    while high_m - low_m > 1e-5:
        middle_m = (low_m + high_m) / 2
        low_m, high_m = (low_m, middle_m) if check(load(layout(middle_m))).ok else (middle_m, high_m)
    return high_m


@pytest.mark.parametrize(
    ("count", "settings", "spacing_m"),
    [
        (2, {}, 1.660),
        (2, {"optics": {"threshold": "optimised"}}, 1.603),
        (2, {"channels": 2}, 1.164),
        (2, {"optics": {"source": "led"}}, 1.164),
        (3, {}, 1.764),
        (7, {}, 1.764),
        (3, {"aggregation": "pairwise"}, 1.660),
    ],
)
def test_least_spacing_of_parallel_links(count, settings, spacing_m):
    found_m = least_passing_m(lambda trial_m: parallel(count, trial_m, **settings))
    assert found_m == pytest.approx(spacing_m, abs=0.0005)


def test_example_1_angle_and_the_standards_own_slip():
    assert check(load(parallel(2, 1.660))).receivers[0].interferers[0].theta_mrad == pytest.approx(
        3.15, abs=0.005
    )
    assert not check(load(parallel(2, 1.6))).ok
    assert check(load(example(1))).ok


def test_the_middle_of_three_links_at_the_pairwise_spacing():
    middle = check(load(parallel(3, 1.661))).receivers[2]
    assert (middle.link, middle.ok) == ("L2", False)
    assert middle.total_db == pytest.approx(1.06, abs=0.005)
    assert middle.worst_pair_db < 0.5


def test_example_2_with_made_up_curves():
    def layout(north_m):
        return example(2, from_position=[0, north_m, 20], to_position=[400, north_m, 20])

    assert least_passing_m(layout) == pytest.approx(1.93, abs=0.005)
    verdict = check(load(example(2)).replace(practice="g640"))
    assert verdict.ok
    assert verdict.warnings == ()


@pytest.mark.parametrize(
    ("index", "terms", "ratio", "ok"),
    [
        (0, (3.00, 5.67, -39.74), pytest.approx(12.0, abs=0.05), True),
        (1, (2.00, 4.67, -30.16), pytest.approx(0.90, abs=0.005), False),
    ],
)
def test_example_3(index, terms, ratio, ok):
    receiver = check(load(example(3))).receivers[index]
    (other,) = receiver.interferers
    assert (other.theta_mrad, other.phi_mrad, other.crosstalk_db) == pytest.approx(terms, abs=0.005)
    assert (other.case, other.density_ratio, receiver.ok) == ("A", ratio, ok)
    assert other.allowed_crosstalk_db == pytest.approx(-32.59, abs=0.005)


def test_example_3_least_receiver_spacing():
    found_m = least_passing_m(lambda north_m: example(3, to_position=[400, north_m, 20]), high_m=1.6)
    assert found_m == pytest.approx(1.349, abs=0.0005)
