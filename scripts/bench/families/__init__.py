"""Fixtures, written again for each peer in its own idiom, with the same states and transitions."""

from collections.abc import Callable
from dataclasses import dataclass

from ..measure import Defines


@dataclass(frozen=True)
class Family:
    fixture: str
    small: Defines
    large: Defines
    promela: Callable[[Defines], str]
    murphi: Callable[[Defines], str]
    mcrl2: Callable[[Defines], str]


def linear_process(declarations: str, parameters: dict[str, tuple[str, str]], summands: list[str]) -> str:
    """An mCRL2 process `P` in the form that its tools search. Each parameter has a sort and a first value."""
    typed = ", ".join(f"{name}: {sort}" for name, (sort, _) in parameters.items())
    first = ", ".join(value for _, value in parameters.values())
    body = "\n  + ".join(f"({summand})" for summand in summands)
    return f"{declarations}\nproc P({typed}) =\n    {body};\ninit P({first});\n"
