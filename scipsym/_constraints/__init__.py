"""The ``add_*`` functions and their constraint handler."""
