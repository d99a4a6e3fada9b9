"""The rule for links that already say everything."""

from ..part import Rule

PART = Rule(
    name="fire_once",
    doc="Each cell fires once, with any linked neighbour, and has no potential",
    twin="legion_golden.objects.firing:twin",
    accepts={"periods": range(1, 2)},
)
