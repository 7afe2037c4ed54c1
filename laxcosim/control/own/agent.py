"""`laxcosim.Agent`: a function of the environment's observations, as a controller."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from inspect import signature
from typing import Any

from laxcosim.control.own.encodings import Encoding, Singles
from laxcosim.errors import InputError


class Agent:
    """Plays `predict(observation) -> action` with exactly the observations and actions of `Laxity-v1`.

    `predict` is any such function, or a Stable-Baselines3 model or its `predict` method. If it takes
    `deterministic`, that is set, and of an answer `(action, state)` only the action counts. A model that
    trained in a `VecNormalize` gets its observations scaled by it.

    `observation` and `action` are the environment's keywords of those names. A model's own spaces tell them;
    for a plain function they default as in the environment. `name` is for tables and reports.
    """

    def __init__(
        self,
        predict: Callable[[Singles], Any] | Any,
        observation: str | None = None,
        action: str | None = None,
        name: str = "agent",
    ) -> None:
        function: Any = getattr(predict, "predict", predict)
        if not callable(function):
            raise InputError(
                f"A {type(predict).__name__} can't be an agent.\n"
                "Give a function from an observation to an action, or a model with a predict method."
            )
        # The sizes of its observations and actions, where it states them.
        model = getattr(function, "__self__", predict)
        self.sizes = sizes_of(model)
        self._scaling = model.get_vec_normalize_env() if hasattr(model, "get_vec_normalize_env") else None
        if self.sizes:
            self.encoding = Encoding.of_sizes(self.sizes, observation or observation_of(model), action)
        else:
            self.encoding = Encoding(observation or Encoding.observation, action or Encoding.action)
        # Not every function has a signature.
        with suppress(TypeError, ValueError):
            deterministic = signature(function).parameters.get("deterministic")
            if deterministic and not (isinstance(function, partial) and "deterministic" in function.keywords):
                function = partial(function, deterministic=True)
        self.name, self._predict = name, function

    def predict(self, observation: Singles) -> Any:
        """The action for one observation."""
        answer = self._predict(self._scaling.normalize_obs(observation) if self._scaling else observation)
        has_state = isinstance(answer, tuple) and len(answer) == 2 and answer[1] is None
        return answer[0] if has_state else answer


def observation_of(model: Any) -> str | None:
    """The name that the environment left on its observation space, which a model keeps and saves."""
    return getattr(model.observation_space, "laxcosim_observation", None)


def sizes_of(model: Any) -> tuple[int, int] | None:
    """The sizes of a model's observations and actions, if it has flat spaces for both."""
    shapes = [
        getattr(getattr(model, f"{kind}_space", None), "shape", None) for kind in ("observation", "action")
    ]
    seen, done = (shape[0] if shape and len(shape) == 1 else 0 for shape in shapes)
    return (seen, done) if seen and done else None
