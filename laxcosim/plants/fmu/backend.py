"""What the worker needs of an FMI library. The calls are the standard's, alike for FMI 2 and 3."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

_FATAL_STATUS = 4


class RefusalError(Exception):
    """The input is at fault. The message ends a sentence that starts with the FMU's name."""


def is_fatal(error: Exception) -> bool:
    """Whether the FMU said that its library is corrupt, so that no instance of it may be called again."""
    return getattr(error, "status", None) == _FATAL_STATUS


class Events(NamedTuple):
    need_another_round: bool
    end_simulation: bool
    next_time_s: float


class Instance(ABC):
    """One run of a model. A call that it rejects raises an exception."""

    @abstractmethod
    def get(self, kind: str, references: list[int]) -> Sequence[float]: ...

    @abstractmethod
    def set(self, kind: str, references: list[int], values: list[Any]) -> None: ...

    @abstractmethod
    def enter_initialization(self, start_s: float, stop_s: float | None, tolerance: float | None) -> None: ...

    @abstractmethod
    def exit_initialization(self) -> None: ...

    @abstractmethod
    def do_step(self, from_s: float, step_s: float) -> None: ...

    @abstractmethod
    def free(self, *, terminate: bool) -> None:
        """The standard lets a run `terminate` only once it is initialized, and not after an error."""


class FmiInstance(Instance):
    """An FMU that is loaded into this process."""

    @abstractmethod
    def save(self) -> Any: ...

    @abstractmethod
    def restore(self, state: Any) -> None:
        """Go back to a saved state, and free it."""

    # Model exchange. Vectors are C pointers with their length, as FMPy's solver passes them.

    @abstractmethod
    def enter_event_mode(self) -> None: ...

    @abstractmethod
    def update_discrete_states(self) -> Events: ...

    @abstractmethod
    def enter_continuous_time_mode(self) -> None: ...

    @abstractmethod
    def complete_step(self) -> tuple[bool, bool]:
        """Whether the FMU asks for an event, and whether for the end of the simulation."""

    @abstractmethod
    def set_time(self, time_s: float) -> None: ...

    @abstractmethod
    def set_states(self, vector: Any, length: int) -> None: ...

    @abstractmethod
    def get_states(self, vector: Any, length: int) -> None: ...

    @abstractmethod
    def get_derivatives(self, vector: Any, length: int) -> None: ...

    @abstractmethod
    def get_indicators(self, vector: Any, length: int) -> None: ...

    @abstractmethod
    def get_nominals(self, vector: Any, length: int) -> None: ...
