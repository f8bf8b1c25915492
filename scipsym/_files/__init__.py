"""Reading users' files: each is read as it was meant, or refused with its line."""
