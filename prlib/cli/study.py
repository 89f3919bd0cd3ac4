"""`prlib study` and `prlib reproduce`."""


def study() -> None:
    raise NotImplementedError


def reproduce() -> None:
    raise NotImplementedError
