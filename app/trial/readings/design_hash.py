"""A fingerprint of what is registered, by which an evaluation and a trial can be matched."""

import hashlib
from functools import lru_cache

import rfc8785

from app.trial.history.events import TrialRegistered, event_data


@lru_cache(maxsize=16)
def design_hash(registered: TrialRegistered) -> str:
    """SHA-256 of the canonical JSON of the design and the first arms' plans. Their betas are left
    out, since they follow from those, and their last digit may vary between machines."""
    data = event_data(registered)
    arms = [{name: it for name, it in arm.items() if name != "beta"} for arm in data["arms"]]
    return hashlib.sha256(rfc8785.dumps({"design": data["design"], "arms": arms})).hexdigest()
