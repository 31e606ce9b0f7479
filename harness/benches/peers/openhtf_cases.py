"""OpenHTF with phases that do nothing, and its JSON report. Usage: openhtf_cases.py COUNT"""

import sys

import openhtf
from openhtf.output.callbacks import json_factory


def nothing() -> None:
    """An empty test phase."""


def main() -> None:
    """Runs the phases once."""
    count = int(sys.argv.pop())
    phases = [openhtf.PhaseOptions(name=f"case_{n}")(nothing) for n in range(count)]
    test = openhtf.Test(*phases)
    test.add_output_callbacks(json_factory.OutputToJSON("openhtf.json"))
    sys.exit(0 if test.execute(test_start=lambda: "dut") else 1)


if __name__ == "__main__":
    main()
