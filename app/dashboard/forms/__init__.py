"""What each form asks, and what its answers mean."""
