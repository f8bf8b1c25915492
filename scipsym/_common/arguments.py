"""The check of the argument that every entry point takes."""

from pyscipopt import Model


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        raise TypeError(f"model must be a pyscipopt.Model, not {type(model).__name__}")
    if model == Model(createscip=False):
        raise ValueError("model has been freed")
