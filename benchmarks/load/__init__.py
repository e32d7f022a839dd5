"""The parts of benchmarks/speed.py. Importing this keeps LSL on loopback, here and in children."""

import os
from pathlib import Path

os.environ["LSLAPICFG"] = str(Path(__file__).parents[2] / "tests" / "lsl_api.cfg")
