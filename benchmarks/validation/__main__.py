"""Set stackbid's results on real data beside the papers'. See docs/validation.md."""

import argparse
from pathlib import Path

from belgium import he_2010, he_2011
from netherlands import efficiency_table, minute_control
from spain import heredia

PARTS = {
    "he-2011": he_2011,
    "he-2010": he_2010,
    "heredia": heredia,
    "efficiency": efficiency_table,
    "minute-control": minute_control,
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("data", type=Path, help="the folder that holds be-2023, es-2015 and the rest")
parser.add_argument("part", choices=PARTS)
arguments = parser.parse_args()
print(PARTS[arguments.part](arguments.data.resolve()).round(3).to_string())
