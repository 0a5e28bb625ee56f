"""The pages that change a trial: form, preview, confirmation."""
