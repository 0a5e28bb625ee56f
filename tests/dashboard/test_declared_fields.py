from app.dashboard.forms.fields import fields_of
from app.dashboard.forms.results import result_groups
from app.trial.acts.register import register
from app.trial.history.arm import Arm
from app.trial.registration.design import Registration
from app.trial.results.analysis import RESULT_FIELDS, Analysis
from tests.support.people import DEATH, TOY_DESIGN


def test_the_form_has_every_field_of_a_result():
    design = TOY_DESIGN | {"endpoint": DEATH, "spending_time": "reported"}
    (plan,) = register(Registration(id="t", title="T", design=design, arms=[{"id": "A"}]), "").arms
    on_the_form = {each.name for each in fields_of(result_groups([Arm.of(plan)]))}
    # The kind of test and its direction are one choice, and its value one field.
    chosen = {"arm", "look", "direction", *RESULT_FIELDS}
    assert on_the_form - {"scale", "value"} == Analysis.model_fields.keys() - chosen
