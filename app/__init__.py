"""gslond-monitor: the system of record for efficacy decisions in platform trials."""

__version__ = "1.1.0"
