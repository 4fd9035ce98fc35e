"""What is released keeps working. Add to these lists; never take from them or reorder them."""

import dataclasses
import inspect

import pytest
from typer.main import get_command

import optimiser
from optimiser.cli.app import app

# Each function's parameters with their defaults. Those after * go by keyword only.
FUNCTIONS = {
    "load": "source",
    "load_plan": "source problem=None",
    "solve": "problem * time_limit=None objective=None seed=0 workers=None start=None work_limit=None"
    " on_progress=None gap=None",
    "check": "problem plan=None",
    "conflict_graph": "problem plan=None * level='link'",
    "separation": "problem=None * length_m equipment=None datasheet=None links=2 channels=None"
    " other_length_m=None attenuation_db=None duplex=True budget_db=None aggregation=None"
    " mounting_error_m=None",
    "sweep": "problem=None * over values options",
    "mend": "problem plan=None * link=None end=None direction=None max_move_m=10.0",
    "tolerance": "problem plan=None",
    "capacity": "problem * from_site=None to_site=None equipment=None duplex=True attenuation_db=None"
    " time_limit=30.0 seed=0 workers=None",
    "tradeoff": "problem * objective='separation' max_channels=None time_limit=30.0 seed=0 workers=None",
    "link_range": "problem=None * equipment=None to_equipment=None datasheet=None channel=None duplex=True"
    " visibility_m=None attenuation_db_per_km=None attenuation_db=None availability_percent=None cn2=None"
    " budget_db=None mounting_error_m=None practice=None",
    "sun": "problem plan=None * year=None",
    "report": "problem plan path",
    "export": "problem plan path",
    "figure": "problem plan=None kind='corridor' * site=None link=None path=None",
}
# Classes that users build, in the same form.
CONSTRUCTORS = {"Placement": "name from_position to_position channel", "Plan": "links"}
ATTRIBUTES = {
    "Problem": "version name budget_db aggregation objective weather mounting_error_m clearance_m origin"
    " practice headroom_m allow_crossing terrain"
    " buildings channels equipment sites links different_channels warnings sources replace to_dict"
    " fingerprint",
    "Placement": "name from_position to_position channel",
    "Plan": "links problem_hash status objectives",
    "Result": "problem status plan objectives verdict explanation warnings interrupted links receivers"
    " changes stop_reason summary to_dict",
    "Objective": "name value bound gap",
    "Change": "link kind before after end distance_m to_dict",
    "Verdict": "ok receivers violations warnings summary to_dict",
    "Receiver": "link direction channel length_m attenuation_db budget_db worst_pair_db total_db margin_db ok"
    " interferers rayleigh_distance_m received_dbm fade_margin_db closes availability_percent to_dict",
    "Interferer": "link direction case crosstalk_db penalty_db allowed_crosstalk_db theta_mrad phi_mrad"
    " density_ratio filter_db distance_m to_dict",
    "Violation": "kind links message pinned to_dict",
    "Explanation": "cause message clashes remedies nearest_miss violations interrupted links to_dict",
    "Clash": "cause message links sites rules minimal to_dict",
    "Remedy": "kinds changes problem plan to_dict",
    "Separation": "separation_m limited_by crosstalk_m room_m problem verdict width_m receiver to_dict",
    "Sweep": "over values points warnings separations_m to_dict",
    "Mend": "move verdict problem plan ok to_dict",
    "Tolerance": "extra_pointing_error_mrad pointing_limit mounting_error_m mounting_limit verdict ok"
    " to_dict",
    "Capacity": "status count upper_bound added problem plan warnings interrupted to_dict",
    "Tradeoff": "objective points problem warnings interrupted to_dict",
    "LinkRange": "range_m channel direction sent_dbm spreading_db aim_loss_db system_loss_db received_dbm"
    " sensitivity_dbm budget_db scintillation_db fade_margin_db attenuation_db availability_percent warnings"
    " problem to_dict",
    "Sunlight": "year events to_dict",
    "SunEvent": "link direction start end to_dict",
    "Fault": "message cure file line key",
    "InputError": "args",
}
FLAGS = {
    "solve": "--output -o --time-limit --work-limit --objective --start --report --seed --workers"
    " --json --all",
    "check": "--plan --json --all",
    "report": "-o --output --plan",
    "export": "-o --output --plan",
    "figure": "-o --output --plan --kind --site --link",
    "separation": "--json --length-m --equipment --links --channels --other-length-m --attenuation-db"
    " --duplex --one-way --budget-db --aggregation --mounting-error-m --power-mw --power-dbm"
    " --divergence-mrad --min-divergence-mrad --acceptance-mrad --angles-at --extinction-db"
    " --pointing-error-mrad --bandwidth-ghz --threshold --source --housing-m --aperture-m"
    " --rejection",
    "sweep": "--over --values --output -o --json --length-m --equipment --links --channels"
    " --other-length-m --attenuation-db --duplex --one-way --budget-db --aggregation"
    " --mounting-error-m --power-mw --power-dbm --divergence-mrad --min-divergence-mrad"
    " --acceptance-mrad --angles-at --extinction-db --pointing-error-mrad --bandwidth-ghz"
    " --threshold --source --housing-m --aperture-m --rejection",
    "mend": "--plan --link --end --direction --max-move-m --output -o --json",
    "tolerance": "--plan --json",
    "capacity": "--from --to --equipment --duplex --one-way --attenuation-db --output -o --time-limit"
    " --seed --workers --json",
    "tradeoff": "--objective --max-channels --plans --time-limit --seed --workers --json",
    "range": "--equipment --to-equipment --channel --duplex --one-way --visibility-m --attenuation-db-per-km"
    " --attenuation-db --availability-percent --cn2 --budget-db --mounting-error-m --practice --json"
    " --sensitivity-dbm --fade-margin --system-loss-db",
    "sun": "--plan --year --json --all",
    "init": "--links --sites --buildings --terrain --terminal --equipment --weather --visibility-unit"
    " --rain-unit --where --availability-percent --visibility-m --output -o --force --time-limit --json",
    "example": "--output -o --force --json",
    "schema": "--output -o",
}


def test_the_public_names_are_all_guarded_here():
    assert set(optimiser.__all__) == {*FUNCTIONS, *ATTRIBUTES}
    assert set(get_command(app).commands) == set(FLAGS)


@pytest.mark.parametrize(("name", "released"), {**FUNCTIONS, **CONSTRUCTORS}.items())
def test_a_released_call_still_binds(name, released):
    parameters = inspect.signature(getattr(optimiser, name)).parameters.values()
    written = {
        each: each.name + ("" if each.default is each.empty else f"={each.default!r}") for each in parameters
    }
    by_place = [word for each, word in written.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
    placed, _, named = (part.split() for part in released.partition("*"))
    assert by_place[: len(placed)] == placed
    assert set(named) <= set(written.values())
    assert all("=" in word for word in set(written.values()) - {*placed, *named})


@pytest.mark.parametrize(("name", "released"), ATTRIBUTES.items())
def test_a_class_keeps_its_attributes(name, released):
    kind = getattr(optimiser, name)
    fields = [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    assert set(released.split()) <= {*dir(kind), *fields, *getattr(kind, "model_fields", ())}


@pytest.mark.parametrize(("name", "released"), FLAGS.items())
def test_a_command_keeps_its_flags(name, released):
    options = get_command(app).commands[name].params
    assert set(released.split()) <= {
        flag for option in options for flag in (*option.opts, *option.secondary_opts)
    }
