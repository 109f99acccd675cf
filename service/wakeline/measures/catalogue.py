"""Every measure that a frame can hold."""

from wakeline.measures import clinical, research
from wakeline.measures.description import Description

CATALOGUE: tuple[Description, ...] = (*clinical.DESCRIPTIONS, *research.DESCRIPTIONS)
