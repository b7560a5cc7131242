"""Prints a pattern for the cases that match one, but for a name: case_names.py CASES PATTERN NAME"""

import json
import re
import sys

folder, pattern, left_out = sys.argv[1:]
with open(f"{folder}/cases.json") as file:
    names: list[str] = [case["name"] for case in json.load(file)]
wanted = [name for name in names if re.search(pattern, name) and name != left_out]
print("^(" + "|".join(re.escape(name) for name in wanted) + ")$")
