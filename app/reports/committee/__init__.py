"""The closed report, the open report, and the letter to the sponsor."""
