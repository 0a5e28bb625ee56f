"""Where do we stand? Nothing here is stored, and nothing decides."""
