"""The fields that say what a design controls, and how it shares out alpha."""

from dataclasses import replace

from app.dashboard.forms.fields import Field, Group
from app.dashboard.forms.plans import betas_fields
from app.trial.registration.betas import NO_BETAS, EqualBetas
from app.trial.registration.design import Design

_WHEN = (
    (
        "gsLOND",
        "To control the false discovery rate; you are told if a proof covers the plan.",
    ),
    ("gsLOND.entry", "When that rate must be proven for a shared control. Each start is recorded."),
    ("fallback", "When even one false claim matters: it controls the familywise error rate."),
    ("unadjusted", "When each arm answers its own question, as a separate trial would."),
)
_PROCEDURES = tuple((name, name) for name, _ in _WHEN)
_VARIANTS = (
    ("", "None"),
    ("LOND", "LOND, for arms with one look"),
    *((name, name) for name in ("gsLOND.II", "gsLOND.III", "gsLOND.II.III")),
)
_USUAL = Design(alpha=0.025, betas=EqualBetas(kind="equal", bound=10))


def procedure_groups(design: Design = _USUAL) -> tuple[Group, Group]:
    """The usual choices, and the rare ones."""
    betas = _USUAL.betas if design.betas == NO_BETAS else design.betas
    variant = design.procedure if design.procedure in dict(_VARIANTS) else None
    procedure = _USUAL.procedure if variant else design.procedure
    kind, bound, values = betas_fields(betas.kind, betas.bound)
    usual = [
        Field("procedure", "Procedure", "choice", "", procedure, _PROCEDURES, notes=_WHEN),
        Field("alpha", "Alpha", "number", "one-sided", design.alpha, required=True),
        *(kind, bound, replace(values, initial=getattr(betas, "values", None))),
        Field(
            "betas.dependent", "Shrink the shares for any dependence", "flag", "", betas.dependent
        ),
    ]
    return Group("What must be controlled", usual), Group(
        "Other procedures",
        [Field("variant", "In place of the one above", "choice", "", variant, _VARIANTS)],
        "For a protocol that names one of them. The next page says what each guarantees.",
        folded=True,
    )
