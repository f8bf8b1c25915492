"""Users' files in, exported files out."""
