"""What a key that is left out, or null, stands for."""

import pytest

from optimiser import InputError, load
from optimiser.model.definition import Link, ProblemDefinition
from optimiser.model.parts.equipment import Equipment
from optimiser.model.parts.sites import Mount, Rail
from tests.builders import corridor

PARTS = {
    ProblemDefinition: lambda data: data,
    Equipment: lambda data: data["equipment"]["standard"],
    Link: lambda data: data["links"][0],
    Mount: lambda data: data["sites"]["west"]["mounts"][0],
    Rail: lambda data: data["sites"]["west"]["mounts"][0]["rail"],
}


@pytest.mark.parametrize("model", PARTS)
def test_null_is_the_same_as_leaving_an_optional_key_out(model):
    data = corridor(2)
    part = PARTS[model](data)
    part.update(
        {key: None for name, field in model.model_fields.items() if (key := field.alias or name) not in part}
    )
    assert load(data).fingerprint() == load(corridor(2)).fingerprint()


def test_null_does_not_excuse_a_required_key():
    with pytest.raises(InputError, match="divergence_mrad"):
        load(corridor(2, optics={"divergence_mrad": None}))


def test_margins_follow_the_practice_unless_they_are_stated():
    def margins(problem):
        assert load(problem.to_dict()) == problem
        return problem.mounting_error_m, problem.headroom_m

    assert margins(load(corridor(2))) == (0, 0)
    assert margins(load(corridor(2)).replace(practice="field")) == (0.02, 2)
    assert margins(load(corridor(2, practice="field")).replace(practice="g640")) == (0, 0)
    assert margins(load(corridor(2, headroom_m=0)).replace(practice="field")) == (0.02, 0)
    assert load(corridor(2, mounting_error_m=0)).fingerprint() == load(corridor(2)).fingerprint()
