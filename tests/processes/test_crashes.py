"""Nothing that was acknowledged is lost. `--kill-rounds 200` runs this at length."""

import random
import time

from tests.support.writers import ROOMY_BETAS, Writers, assert_all_kept


def test_kill_9_under_concurrent_writes_loses_nothing(request, settings, serve, root_of):
    chance = random.Random(9)
    server = serve(settings, workers=2)
    for number in range(request.config.getoption("--kill-rounds")):
        trial = f"round-{number}"
        root_of(server).register(trial, arms=(), betas=ROOMY_BETAS)
        writers = Writers([root_of(server, trial) for _ in range(6)])
        writers.wait_for_more(chance.randint(1, 40))
        time.sleep(chance.uniform(0, 0.05))
        server.kill()
        writers.stop()

        server = serve(settings, workers=chance.choice([1, 2]))
        survivor = root_of(server, trial)
        assert_all_kept(survivor, writers.decisions, writers.receipts)
        assert survivor.post("arms", {"id": "afterwards"}).status_code == 201
