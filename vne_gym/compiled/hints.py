"""Two ways to say a plain thing so that it compiles to faster code."""

from vne_gym.compiled import inlined


@inlined
def either(condition: bool, first: float, second: float) -> float:
    """Both are computed first, so this needs no branch, which would often be mispredicted."""
    return first if condition else second


@inlined
def unsigned(number: int) -> int:
    """The same number, which the compiler now knows is not negative."""
    return number & 0xFFFFFFFF
