"""What may people do? Each file holds an action, with the one that takes it back."""
