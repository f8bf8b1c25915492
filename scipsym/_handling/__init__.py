"""``handle_symmetry``: the plugins that carry out a plan, and the report."""
