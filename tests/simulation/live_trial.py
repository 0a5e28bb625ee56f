"""A trial under the service's own rule, without its storage."""

from app.trial.acts.add_arm import add_arm
from app.trial.acts.register import register
from app.trial.acts.start import Start, start
from app.trial.acts.submit import submit
from app.trial.history.state import Trial
from app.trial.registration.design import ArmPlan, Design, NewArm, Registration
from app.trial.results.analysis import Analysis


class LiveTrial:
    """Arms are numbered from 0, in their order."""

    def __init__(self, scenario, **design_changes):
        design = Design.model_validate(scenario.design.model_dump() | design_changes)
        registration = Registration(id="simulated", title="Simulated", design=design)
        self.trial = Trial("simulated", register(registration, "statistician"))

    def add_arm(self, own=None):
        plan = own.model_dump(include=set(ArmPlan.model_fields), exclude_unset=True) if own else {}
        self.trial.apply(add_arm(self.trial, NewArm(id=str(len(self.trial.arms)), **plan)))

    def start(self, arm):
        self.trial.apply(start(self.trial, self.trial.arms[arm], Start()))

    def status(self, arm):
        return self.trial.arms[arm].status

    def analyse(self, arm, p_value, information, spending_time=None):
        analysis = Analysis(
            arm=str(arm),
            look=len(self.trial.arms[arm].taken) + 1,
            p_value=float(p_value),
            information_fraction=information,
            spending_time=spending_time,
        )
        decision = submit(self.trial, analysis).decision
        self.trial.apply(decision)
        return decision
