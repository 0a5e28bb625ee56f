"""What a trial guarantees: its procedure's claim, held against its plans and its log."""
