"""`link_range` against the reference link budget: 17.831 dB of fade margin at 400 m, and 9.894 at 1,000."""

import json

import pytest

import optimiser
from tests.builders import STANDARD, cwdm

REFERENCE = STANDARD | {"aperture_m": 0.1, "sensitivity_dbm": -36}
FLAGS = ("--power-mw", 5, "--divergence-mrad", 4, "--acceptance-mrad", 5, "--pointing-error-mrad", 1)


def with_equipment(**settings):
    kinds = {"reference": REFERENCE, "deaf": REFERENCE | {"sensitivity_dbm": -36 + 7.937}}
    return optimiser.load({"channels": cwdm(1), "equipment": kinds} | settings)


@pytest.mark.parametrize(
    ("weather", "expected_m"),
    [
        ({"attenuation_db": 17.831}, 400),
        ({"attenuation_db_per_km": 9.894}, 1000),
        ({"visibility_m": 380.93}, 400),
    ],
)
def test_reference_values(weather, expected_m):
    answer = optimiser.link_range(datasheet=REFERENCE, **weather)
    assert answer.range_m == pytest.approx(expected_m, abs=0.1)
    assert answer.received_dbm == pytest.approx(-17.669 if expected_m == 400 else -25.606, abs=0.003)


@pytest.mark.parametrize("practice", ["g640", "field"])
def test_check_closes_that_length_and_no_more(practice):
    answer = optimiser.link_range(equipment="koruza-pro", visibility_m=200, cn2=1e-14, practice=practice)
    (link,) = answer.problem.links
    longer = link.model_copy(update={"to_position": (answer.range_m + 0.01, 0, 0)})
    assert optimiser.check(answer.problem).ok
    assert [each.kind for each in optimiser.check(answer.problem.replace(links=[longer])).violations] == [
        "power"
    ]


def test_an_availability_takes_the_problems_records():
    # Of 100 hours, one is of fog and one of haze that takes 44.6 dB/km.
    problem = with_equipment(weather={"records": [[50, 0, 1], [380.93, 0, 1], [50_000, 0, 98]]})
    answer = optimiser.link_range(problem, equipment="reference", availability_percent=99)
    assert answer.range_m == pytest.approx(400, abs=0.1) and answer.availability_percent == 99


def test_the_weaker_of_unlike_ends_sets_the_range():
    asked = {"equipment": "deaf", "to_equipment": "reference", "attenuation_db": 9.894}
    answer = optimiser.link_range(with_equipment(), **asked)
    assert (round(answer.range_m), answer.direction) == (400, "reverse")
    assert round(optimiser.link_range(with_equipment(), **asked, duplex=False).range_m) == 1000


def test_the_channel_that_reaches_furthest_is_taken():
    channels = {"short": {"min_nm": 850, "max_nm": 860}, "long": {"min_nm": 1550, "max_nm": 1560}}
    problem = with_equipment(channels=channels, weather={"visibility_m": 3000})
    best, named = (
        optimiser.link_range(problem, equipment="reference", channel=each) for each in (None, "short")
    )
    assert best.channel == "long" and best.range_m > named.range_m


def test_command(cli):
    shown = cli("range", "--equipment", "g640-example", "--attenuation-db", 17.83)
    assert shown.exit_code == 0 and "closes up to 400 m" in shown.stdout and "assumed" in shown.stderr
    # A vendor's margin holds at its own distance, less the crosstalk budget.
    told = json.loads(
        cli("range", *FLAGS, "--fade-margin", "27,1000", "--attenuation-db", 26.5, "--json").stdout
    )
    assert told["range_m"] == pytest.approx(1000, abs=0.02) and told["received_dbm"] is None
    assert "clear air" in cli("range", "--equipment", "koruza-pro").stderr
    assert cli("range", "--equipment", "koruza-pro", "--attenuation-db", 99).exit_code == 1


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (FLAGS, "sensitivity_dbm and aperture_m"),
        (("--equipment", "koruza"), "koruza-pro"),
        (("--equipment", "koruza-pro", "--visibility-m", 0), "--visibility-m"),
        (("--equipment", "koruza-pro", "--visibility-m", 9, "--attenuation-db", 3), "Keep one"),
        (("--equipment", "koruza-pro", "--availability-percent", 99), "records"),
        (("--equipment", "koruza-pro", "--channel", "cwdm1551"), "does not offer"),
        (("--equipment", "koruza-pro", "--fade-margin", 27), "DB,M"),
    ],
)
def test_bad_arguments_are_refused(cli, words, told):
    refusal = cli("range", *words)
    assert refusal.exit_code == 2 and told in refusal.stderr
