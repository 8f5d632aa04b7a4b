"""Speed, memory and accuracy. docs/benchmarks.md gives the commands and the figures."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does, and for peers too
