"""The HTTP API. It translates and never decides."""
