"""Critical values that users supply: as a function, or through an entry point."""

from collections.abc import Callable, Hashable

from partial_id.common.types import Record
from partial_id.geometry.target import Target
from partial_id.methods.protocol import CriticalValue, PointTest, Procedure, Question


class FromFunction(Procedure):
    has_draws = False

    def __init__(self, function: CriticalValue, question: Question) -> None:
        name = str(getattr(function, "__name__", "custom")).replace("<lambda>", "custom")
        super().__init__(name, question)
        self._function = function

    def test(self, target: Target, sign: int) -> PointTest:
        return self.largest_moment_test(self._function)

    def report(self) -> Record:
        return {}  # not even the level is known


class FromFactory(Procedure):
    """An entry point's `factory(model, target, *, alpha, seed)`, which returns θ ↦ c."""

    def __init__(
        self, name: str, factory: Callable[..., CriticalValue], question: Question
    ) -> None:
        super().__init__(name, question)
        self._factory = factory

    def test(self, target: Target, sign: int) -> PointTest:
        model, settings = self.question.model, self.question.settings
        function = self._factory(model, target.objective, alpha=settings.alpha, seed=settings.seed)
        return self.largest_moment_test(function)

    def sharing(self, target: Target, sign: int) -> Hashable:
        return target
