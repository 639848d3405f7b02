"""What every command has."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from mountctl.errors import InputError, printable
from mountctl.sky.durations import parse_duration
from mountctl.telescope.station import Request

Seconds = Annotated[float, BeforeValidator(lambda given: parse_duration(given) if isinstance(given, str) else given)]
TargetText = Annotated[
    str, Field(min_length=1, max_length=300, description="A name, coordinates or a line of MPC elements.")
]


class Command(BaseModel):
    """Its fields are the body of `POST /api/ROUTE`."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    route: ClassVar[str]
    #: Whether it sets the mount going, so that Ctrl-C in the program that gave it is a stop.
    takes_the_mount: ClassVar[bool] = False

    @classmethod
    def of(cls, **fields: Any) -> Self:
        try:
            return cls(**fields)
        except ValidationError as error:
            raise InputError(f"{describe_problems(error.errors())}.") from None

    def run(self, request: Request) -> Any:
        """Carry it out, and return the reply. It may block, since the request has a thread of its own."""
        raise NotImplementedError


def describe_problems(problems: Iterable[Mapping[str, Any]]) -> str:
    return printable("; ".join(f"{'.'.join(map(str, one['loc']))}: {one['msg']}" for one in problems)[:500])
