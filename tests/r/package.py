"""The R package, installed as the manual says."""

from tests.docs.manual import ROOT, run

SOURCE = ROOT / "clients" / "r"


def installed(folder):
    """The environment in which R finds it."""
    library = folder / "library"
    library.mkdir()
    run(["R", "CMD", "INSTALL", SOURCE], folder, R_LIBS=str(library))
    return {"R_LIBS": str(library)}
