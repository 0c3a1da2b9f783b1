"""Compile the step for each shape of pack, and run it in the way that suits the device."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import numpy as np
from jax import Array

from depx.parsers.neural.feeding import Feeder
from depx.parsers.neural.packing import Pack, Shape
from depx.parsers.neural.step import Batch, Data, LossAndSlopes, State, TrainingStep
from depx.process.threads import side_by_side


def _compiled(function: Callable[..., Any], *arguments: Any, donates: bool) -> Any:
    """Compile for such arguments. If it `donates` the first, the result takes that one's place."""
    return jax.jit(function, donate_argnums=0 if donates else ()).lower(*arguments).compile()


class WholeSteps:
    """On an accelerator a step is one call, which returns before the device has done it."""

    def __init__(self, step: TrainingStep, feeder: Feeder) -> None:
        self._step, self._feeder = step, feeder
        self._by_shape: dict[Shape, Any] = {}

    def _fed(self, pack: Pack, random: np.random.Generator) -> tuple[Data, Batch]:
        return self._feeder.of_pack(pack, int(random.integers(1 << 32)))

    def _compiled_for(self, state: State, pack: Pack) -> Any:
        fed = self._feeder.of_pack(pack, 0)
        return _compiled(self._step.whole, state, np.float32(0), *fed, donates=True)

    def compile(self, state: State, packs: Sequence[Pack]) -> None:
        """Compile for all the new shapes at once."""
        new = {pack.shape: pack for pack in packs if pack.shape not in self._by_shape}
        jobs = [partial(self._compiled_for, state, pack) for pack in new.values()]
        self._by_shape.update(zip(new, side_by_side(jobs), strict=True))

    def __call__(
        self, state: State, pack: Pack, random: np.random.Generator, share: np.float32
    ) -> tuple[State, Array]:
        return self._by_shape[pack.shape](state, share, *self._fed(pack, random))


class HalvedSteps(WholeSteps):
    """On a CPU two threads each find the gradient of half the rows, on any number of cores.

    XLA's own threads gain a tenth on a whole step, since most of its operations are small.
    """

    def _compiled_for(self, state: State, pack: Pack) -> Any:
        fed = self._feeder.of_pack(pack.halves()[0], 0)
        return _compiled(self._step.gradient, state.weights, *fed, donates=False)

    def compile(self, state: State, packs: Sequence[Pack]) -> None:
        if self._by_shape:
            return super().compile(state, packs)
        halves = [LossAndSlopes(state.steps.astype(np.float32), state.weights)] * 2
        update = partial(_compiled, self._step.update, state, np.float32(0), *halves, donates=True)
        self._update, _ = side_by_side([update, partial(super().compile, state, packs)])

    def __call__(
        self, state: State, pack: Pack, random: np.random.Generator, share: np.float32
    ) -> tuple[State, Array]:
        def gradient(data: Data, batch: Batch) -> LossAndSlopes:
            return jax.block_until_ready(self._by_shape[pack.shape](state.weights, data, batch))

        jobs = [partial(gradient, *self._fed(half, random)) for half in pack.halves()]
        return self._update(state, share, *side_by_side(jobs))
