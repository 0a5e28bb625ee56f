"""The type I error of a reassessed arm, by its weighted statistic and by the plain one."""

import numpy as np
from scipy import stats

from app.simulation.run import run_block
from app.simulation.scenario import Scenario
from app.simulation.workload import block_count
from app.stats.boundaries import compute_boundaries
from app.stats.spending import OBrienFleming

SIZE = 100


def error_rates(runs: int) -> tuple[float, float]:
    """One null arm grows, up to fivefold, until its conditional power under the trend is 50%."""
    null = Scenario.model_validate(
        {
            "design": {"alpha": 0.025, "procedure": "unadjusted", "reassessable": True},
            "reassessment": {"conditional_power": 0.5, "max_information_fraction": 5},
            **{"arms": 1, "null_share": 1, "effect": 0, "n_per_arm": SIZE, "entry_gap": 0},
            "runs": runs,
        }
    )
    final_p = compute_boundaries(OBrienFleming(), 0.025, (0.5, 1.0))[1].p
    weighted = plain = 0
    for block in (run_block(null, number) for number in range(block_count(null))):
        patients, rejected = block.patients[0], block.rejected[0]
        p = stats.t.sf(block.t[1, 0], 2 * patients - 2)
        weighted += int(rejected.sum())
        plain += int(np.where(patients < SIZE, rejected, p <= final_p).sum())
    return weighted / runs, plain / runs


if __name__ == "__main__":
    print("weighted {:.4f}, plain {:.4f}".format(*error_rates(4_000_000)))
