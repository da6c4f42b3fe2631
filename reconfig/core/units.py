"""Constants of measure."""

HOURS_PER_YEAR = 8760
