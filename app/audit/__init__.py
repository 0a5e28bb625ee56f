"""The hash chain, signed checkpoints and offline verification."""
