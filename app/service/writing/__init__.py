"""Changes to a trial: registering it, results, other actions, and the transaction they share."""
