"""The pages that show a trial."""
