"""The rule of the papers."""

from ..part import Rule

PART = Rule(
    name="fixed_links",
    doc="Cells follow their oscillator model, over the links that the front end gave them",
    twin="legion_golden.simulate:run_model",
    has_reference=True,
)
