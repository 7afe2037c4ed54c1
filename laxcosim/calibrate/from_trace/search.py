"""Chooses a zone's structure. Candidates are fitted on the first rows and judged on the validation rows."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from laxcosim.calibrate.from_trace.estimate import Estimate, estimate
from laxcosim.calibrate.from_trace.open_loop import Member, simulate
from laxcosim.calibrate.from_trace.predictor import predict
from laxcosim.calibrate.from_trace.samples import NEIGHBOURS, Samples
from laxcosim.calibrate.from_trace.structure import Structure
from laxcosim.core.rc import OCCUPANCY, SOLAR

# The share of the fitted rows, at their end, on which candidates are judged. A customary split.
VALIDATION_SHARE = 0.25
# In units of BIC, where "positive" evidence begins on Kass and Raftery's scale: what a term must earn.
_EVIDENCE = 2.0
# Ratios of open-loop errors, by judgement. Those errors are few and noisy, so a term is added only for a
# clear fall, and dropped if the error hardly rises.
_CLEARLY_LESS = 0.85
_NO_WORSE = 1.02


@dataclass(frozen=True)
class Candidate:
    """A fit, and how it did on rows that it had not seen."""

    fit: Estimate
    # On the validation rows.
    one_step_rmse_k: float
    open_loop_rmse_k: float


@dataclass
class Search:
    """A stepwise search for one zone's structure. `tried` keeps every candidate."""

    samples: Samples
    tried: dict[tuple[Structure, bool], Candidate] = field(default_factory=dict)

    def __post_init__(self) -> None:
        readings = np.flatnonzero(self.samples.scored)
        self._split = int(readings[round(len(readings) * (1 - VALIDATION_SHARE))])
        self._fitted = self.samples.between(0, self._split)

    def best(self) -> Estimate:
        """Add and drop terms by one-step errors. If that model drifts, go on by day-ahead errors.

        One-step errors give the best estimates where the model family can describe the building. Where it
        can't, they match the fastest movements at the cost of the slow ones, which control needs most.
        """
        chosen = self._one_step()
        rival = self._day_ahead(chosen)
        return (rival if self._drifts(chosen, rival) else chosen).fit

    def _terms(self) -> Iterable[str | int]:
        varies = np.ptp(self._fitted.inputs, axis=0) > 0
        yield from ("mass", *["solar"] * bool(varies[SOLAR]), *["occupancy"] * bool(varies[OCCUPANCY]))
        yield from (*range(len(varies) - NEIGHBOURS), "heater", "constant")

    def _one_step(self) -> Candidate:
        chosen, visited = self._candidate(Structure.simplest(self._fitted), None, day_ahead=False), set()
        while chosen.fit.structure not in visited:
            visited.add(chosen.fit.structure)
            for term in self._terms():
                other = self._candidate(chosen.fit.structure.toggled(term), chosen.fit, day_ahead=False)
                plainer, richer = sorted((chosen, other), key=lambda one: len(one.fit.values))
                chosen = richer if self._supports(plainer, richer) else plainer
        return chosen

    def _supports(self, plainer: Candidate, richer: Candidate) -> bool:
        """The fitted rows must call for the term, and the validation rows must not speak against it."""
        # A needless term raises the error of n new rows by about 1 / n, so twice that is allowed.
        chance = 1 + 2 / (len(self.samples) - self._split)
        return (
            richer.fit.bic < plainer.fit.bic - _EVIDENCE
            and richer.one_step_rmse_k < chance * plainer.one_step_rmse_k
        )

    def _day_ahead(self, start: Candidate) -> Candidate:
        chosen = self._candidate(start.fit.structure, start.fit, day_ahead=True)
        for term in self._terms():
            structure = chosen.fit.structure.toggled(term)
            adds = len(structure.parameters) > len(chosen.fit.values)
            # A heater's lag hardly shows over a day, so only one-step errors can call for it.
            if not (adds and term == "heater"):
                other = self._candidate(structure, chosen.fit, day_ahead=True)
                ratio = max(
                    other.fit.rms_k / chosen.fit.rms_k, other.open_loop_rmse_k / chosen.open_loop_rmse_k
                )
                chosen = other if ratio < (_CLEARLY_LESS if adds else _NO_WORSE) else chosen
        return chosen

    def _drifts(self, chosen: Candidate, rival: Candidate) -> bool:
        """Whether the rival is clearly better over a day, on the validation and on the fitted rows alike."""
        values, nodes = chosen.fit.values.copy(), len(chosen.fit.structure.nodes)
        values[-nodes:] = [rival.fit.structure.corrections(rival.fit.values)[0], 0.0, 0.0][:nodes]
        errors_k = predict(chosen.fit.structure, values, self._fitted).errors_k[self._fitted.scored]
        return bool(
            rival.open_loop_rmse_k < _CLEARLY_LESS * chosen.open_loop_rmse_k
            and rival.fit.rms_k < _CLEARLY_LESS * np.sqrt(np.mean(np.square(errors_k)))
        )

    def _candidate(self, structure: Structure, near: Estimate | None, *, day_ahead: bool) -> Candidate:
        if (structure, day_ahead) not in self.tried:
            fit = estimate(structure, self._fitted, near, day_ahead=day_ahead)
            errors_k = predict(structure, fit.values, self.samples).errors_k[self._split :]
            self.tried[structure, day_ahead] = Candidate(
                fit,
                float(np.sqrt(np.mean(np.square(errors_k[self.samples.scored[self._split :]])))),
                float(simulate([Member(fit, self.samples)], self._split).rmse_k[0]),
            )
        return self.tried[structure, day_ahead]
