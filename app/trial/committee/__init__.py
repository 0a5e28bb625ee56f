"""The data monitoring committee: its meetings, and what awaits it or follows from them."""
