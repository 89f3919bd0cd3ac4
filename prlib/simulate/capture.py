"""A recording as a scenario, with the symbols that were sent where they are known."""

from dataclasses import dataclass, field
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

import numpy as np

from prlib.arrays import Array
from prlib.errors import InputError
from prlib.operators import Convolution
from prlib.problem import Problem
from prlib.radio.carrier import steady_carrier
from prlib.radio.front_end import Receiver, Reception
from prlib.radio.modulations import MODULATIONS, decide
from prlib.radio.quality import compare, evm_db
from prlib.receiver import Equalized, conclude, sent_symbols
from prlib.run.result import Result
from prlib.simulate.scenario import Scenario


@dataclass(frozen=True, eq=False, kw_only=True)
class Capture(Scenario):
    """An estimate x is an equalizer for `reception.samples`. `score` judges it on the symbols it was learned from."""

    refits: ClassVar[bool] = True  # as `prlib.equalize` does for BPSK

    reception: Reception
    sent: Array | None = None
    _concluded: WeakKeyDictionary[Result, Equalized] = field(default_factory=WeakKeyDictionary, init=False, repr=False)

    @staticmethod
    def of(received: Any, sent: Any = None, **settings: Any) -> "Capture":
        """`settings` are the modulation, taps, samples_per_symbol and rolloff of `prlib.equalize`."""
        reception = Receiver.from_values(settings).receive(received)
        known = None if sent is None else sent_symbols(sent, reception.modulation)
        return Capture(reception.problem, reception=reception, sent=known)

    @staticmethod
    def around(problem: Problem) -> "Capture":
        """For a saved run, which holds only the samples that the taps were learned on."""
        A, points = problem.model, np.asarray(problem.prior.constellation())
        modulation = next((one for one in MODULATIONS.values() if np.array_equal(one.points, points)), None)
        if not isinstance(A, Convolution) or modulation is None:
            raise InputError("This run was not made from a recording. Open it in Python, with prlib.open_run.")
        whole = range(len(A.samples))
        return Capture(
            problem, reception=Reception(problem, modulation, A.step, A.samples, np.ones(1), [whole], whole, [])
        )

    def output(self, x: Array | None) -> Array:
        """Of the equalizer x, or of none, with the gain and the carrier removed."""
        raw = self._raw_output(x)
        return raw / steady_carrier(raw, self.reception.modulation.points)

    def score(self, x: Array) -> dict[str, float]:
        output, modulation = self.output(x), self.reception.modulation
        if self.sent is None:
            return {"evm_db": evm_db(output, decide(output, modulation.points))}
        return compare(output, self.sent, modulation).scores()

    def equalized(self, result: Result) -> Equalized:
        """The whole recording through the solver's equalizer."""
        if result not in self._concluded:
            self._concluded[result] = conclude(self.reception, result, self.refits)
        return self._concluded[result]

    def final_score(self, result: Result) -> dict[str, float]:
        """As `score`, but over the whole recording."""
        whole = self.equalized(result)
        return {"evm_db": whole.evm_db} if self.sent is None else whole.score(self.sent)

    def _raw_output(self, x: Array | None) -> Array:
        return self.reception.unequalized if x is None else self.problem.model @ x
