"""Why a model, or a part of it, is not merged."""


class Unmerged(ValueError):
    """Its text is a clause about the model, such as "its blocks have too many points"."""
