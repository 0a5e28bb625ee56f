"""gslond-monitor: the system of record for efficacy decisions in platform trials."""

from app import old_names as old_names

__version__ = "1.1.0"
