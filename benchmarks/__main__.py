"""python -m benchmarks [NAME...]: prints a Markdown table; exit status 1 if a target is missed."""

import gc
import os
import shutil
import sys

# As the command sets it, and before NumPy is loaded.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from benchmarks import computing, designs, growth, histories, large_trial, traffic, workbooks

_ALL = (
    computing.boundaries,
    traffic.submissions,
    traffic.overhead,
    traffic.levels,
    large_trial.large_trial,
    workbooks.workbooks,
    traffic.postgresql,
    growth.trial_size,
    histories.many_looks,
    histories.many_arms,
    histories.many_levels,
    histories.many_corrections,
    growth.memory,
    computing.simulator,
    computing.exhausting,
    designs.evaluation,
    computing.study,
    computing.command,
)


def main(names: list[str]) -> bool:
    by_name = {measure.__name__: measure for measure in _ALL}
    if not set(names) <= set(by_name):
        raise SystemExit(f"The benchmarks are: {', '.join(by_name)}.")
    if names != ["evaluation"] and not all(map(shutil.which, ("Rscript", "wrk"))):
        raise SystemExit("This needs wrk, and an Rscript with rpact 4.4 and gsDesign, on the PATH.")
    gc.set_threshold(50_000)  # As `gslond verify` sets it.
    print("| Work | Measured | Target | Holds |\n|---|---|---|---|")
    missed = False
    for name in names or by_name:
        for figure in by_name[name]():
            print(figure, flush=True)
            missed |= figure.holds is False
    return missed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
