"""The rule under which regions grow from the valleys of edge strength."""

from ..part import Rule
from ..settings import SETTINGS

PART = Rule(
    name="learnt_links",
    doc="Integrate-and-fire cells that fire together keep their links",
    twin="legion_golden.photo.learning:twin",
    settings={name: setting for name, setting in SETTINGS.items() if setting.photo},
    switch="detail",
)
