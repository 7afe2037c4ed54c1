"""What a learner is asked to do. A task wraps the one loop in observations, actions and rewards."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from laxcosim.control.loop import Decision, Loop
from laxcosim.control.messages import State
from laxcosim.core.arrays import Floats, Values


class Episode(Protocol):
    """One period of one loop, or many side by side along a leading axis."""

    @property
    def loop(self) -> Loop: ...

    def observe(self, state: State) -> Floats:
        """The state as numbers of about unit size, on the last axis. Asked for at the period's end too."""

    def decide(self, state: State, action: Floats) -> Decision:
        """What an action means in a state. Its numbers lie on the last axis, between -1 and 1."""

    def reward(self, before: State, decision: Decision, after: State) -> Values:
        """For the step that the loop has just taken."""


class Task(Protocol):
    """A source of episodes. It owns their plants, so it may use one for many episodes."""

    @property
    def encoding(self) -> str:
        """Names the meaning of observations and actions. A policy file records it."""

    @property
    def sizes(self) -> tuple[int, int]:
        """Of an observation and of an action."""

    def episode(self, rng: np.random.Generator) -> Episode:
        """Draw an episode, with `rng` as the only source of chance. The caller resets its loop."""

    def close(self) -> None: ...


class BatchTask(Task, Protocol):
    def episodes(self, rng: np.random.Generator, count: int) -> Episode:
        """Draw `count` episodes of one length that step as one array."""


class Play:
    """An episode under way."""

    def __init__(self, episode: Episode) -> None:
        self.episode = episode
        self.state = episode.loop.reset()

    @property
    def done(self) -> bool:
        return self.episode.loop.done

    def observe(self) -> Floats:
        return self.episode.observe(self.state)

    def act(self, action: Floats) -> Values:
        """Take a step, and return its reward."""
        before = self.state
        decision = self.episode.decide(before, np.clip(np.asarray(action, dtype=float), -1.0, 1.0))
        self.state = self.episode.loop.step(decision)
        return self.episode.reward(before, decision, self.state)


def total_reward(episode: Episode, policy: Callable[[Floats], Floats]) -> Values:
    """Play an episode to its end."""
    play = Play(episode)
    total: Values = 0.0
    while not play.done:
        total = total + play.act(policy(play.observe()))
    return total
