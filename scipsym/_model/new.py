"""A new model, and how large a file or a family may make it."""

from pyscipopt import Model

MAX_VARIABLES = 1_000_000
MAX_ROWS = 2_000_000
MAX_NONZEROS = 20_000_000


def quiet_model(name: str) -> Model:
    model = Model(name)
    model.hideOutput()
    return model
