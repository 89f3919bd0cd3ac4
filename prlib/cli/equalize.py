"""`prlib equalize`."""


def equalize() -> None:
    raise NotImplementedError
