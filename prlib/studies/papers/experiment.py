"""A paper's experiment: a study, what the paper prints for it, and the claims that can be checked against it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from prlib.studies.scores import STATISTICS
from prlib.studies.study import Cell, Study, spelled
from prlib.studies.summary import Row, Summary
from prlib.studies.views import View

Finding = tuple[str, bool]  # what we measured, in words, and whether it bears the claim out


@dataclass(frozen=True)
class Published:
    """A value as the paper prints it, for the cells that have the values in `where`."""

    solver: str
    statistic: str
    text: str
    where: Mapping[str, Any] = field(default_factory=dict)

    @property
    def value(self) -> float:
        return float(self.text.removesuffix("%")) / (100 if self.text.endswith("%") else 1)


@dataclass(frozen=True)
class Classic:
    """One of a paper's pictures, and the built-in one that stands in for it."""

    name: str
    substitute: str
    colour: bool = False


@dataclass(frozen=True)
class Claim:
    text: str
    published: str
    check: Callable[[Summary], Finding]
    why: str = ""  # the known reason for a mismatch


@dataclass(frozen=True)
class Verdict:
    claim: str
    published: str
    ours: str
    reproduced: bool
    why: str


@dataclass(frozen=True)
class Experiment:
    """`study` is the quick size. `full` holds the fields that differ in the paper's own."""

    covers: tuple[str, ...]  # such as "Fig. 1" and "Table I"
    title: str
    setup: str
    shortened: str  # how the quick size differs, besides having fewer trials
    study: Study
    full: Mapping[str, Any]
    views: tuple[View, ...]
    claims: tuple[Claim, ...]
    published: tuple[Published, ...] = ()
    classics: tuple[Classic, ...] = ()

    @property
    def name(self) -> str:
        return self.study.name

    @property
    def heading(self) -> str:
        return f"{', '.join(self.covers)}: {self.title}"

    def sized(self, full: bool = False, trials: int | None = None, seed: int | None = None) -> Study:
        chosen: dict[str, Any] = {
            name: value for name, value in (("trials", trials), ("seed", seed)) if value is not None
        }
        return replace(self.study, **(dict(self.full) if full else {}) | chosen)

    def printed(self, summary: Summary, row: Row) -> dict[str, Published]:
        """What the paper prints for this row, by statistic."""
        cell = summary.study.cells[row.cell].items()
        return {one.statistic: one for one in self.published if one.solver == row.solver and one.where.items() <= cell}

    def printed_values(self, summary: Summary) -> dict[tuple[int, str, str], float]:
        """By cell, solver and statistic, to draw beside ours. Times from another computer are left out."""
        return {
            (row.cell, row.solver, name): one.value
            for row in summary.rows
            for name, one in self.printed(summary, row).items()
            if "seconds" not in name
        }

    def views_of(self, summary: Summary) -> list[View]:
        return [view for view in self.views if summary.select(**view.where)]

    def remarks(self, study: Study, full: bool) -> list[str]:
        """The paper's set-up, and how `study` differs from it."""
        remarks = [f"The paper: {self.setup}"]
        if self.shortened and not full and not study.pictures:
            remarks.append(f"This is the quick size: {self.shortened}")
        if self.classics and not study.pictures:
            remarks.append(
                "The pictures are substitutes for the paper's, so the published values are not for the same pictures. "
                "Give the classic ones with --images DIR."
            )
        return remarks

    def table(self, summary: Summary) -> list[dict[str, Any]]:
        """The summary's table, with the compared statistics first and each beside its published value."""
        compared = dict.fromkeys(one.statistic for one in self.published)
        table = []
        for row in summary.rows:
            printed = self.printed(summary, row)
            cell = summary.study.cells[row.cell]
            original = self._original(cell)
            line = {**cell, **({"substitute_for": original} if original else {}), "solver": row.solver}
            for name in compared:
                line[name] = row.stats.get(name)
                line[f"published_{name}"] = printed[name].text if name in printed else None
            table.append(line | dict(row.stats))
        return table

    def comparison(self, summary: Summary) -> list[dict[str, str]]:
        """The printed table again: a line for each cell and statistic, and a column for each solver."""
        lines = []
        for statistic in dict.fromkeys(one.statistic for one in self.published):
            for index, cell in enumerate(summary.study.cells):
                rows = [row for row in summary.rows if row.cell == index]
                printed = {row.solver: self.printed(summary, row).get(statistic) for row in rows}
                if any(printed.values()):
                    line = {"Quantity": STATISTICS[statistic].title} | (
                        {"Case": self._case(summary.study, cell)} if cell else {}
                    )
                    lines.append(line | {row.solver: _paired(row, statistic, printed[row.solver]) for row in rows})
        return lines

    def _case(self, study: Study, cell: Cell) -> str:
        varied = [key for key in cell if key not in ("snr_db", "model", "size")]
        case = ", ".join(f"{study.symbols[key]} = {spelled(cell[key])}" for key in varied)
        return f"{case} (substitute for {original})" if (original := self._original(cell)) else case

    def _original(self, cell: Cell) -> str | None:
        return next((classic.name for classic in self.classics if classic.substitute == cell.get("picture")), None)

    def verdicts(self, summary: Summary) -> list[Verdict]:
        trials = min(row["trials"] for row in summary.rows)
        chance = f"With {trials:g} trial{'' if trials == 1 else 's'} a cell this may be chance; run more to tell."
        verdicts = []
        for claim in self.claims:
            ours, holds = claim.check(summary)
            why = "" if holds else claim.why or chance
            verdicts.append(Verdict(claim.text, claim.published, ours.replace("nan", "n/a"), bool(holds), why))
        return verdicts


@dataclass(frozen=True)
class Paper:
    key: str
    name: str
    citation: str
    idea: str
    experiments: tuple[Experiment, ...]


def _paired(row: Row, statistic: str, printed: Published | None) -> str:
    value = row[statistic]
    spec = ".0%" if statistic == "success" else ".0f" if value >= 1000 else ".3g"
    return ("" if math.isnan(value) else f"{value:{spec}}") + (f" (paper: {printed.text})" if printed else "")


def column(solver: str, statistic: str, texts: str, cells: Sequence[Mapping[str, Any]]) -> tuple[Published, ...]:
    """A column of a printed table, whose entries are separated by spaces."""
    return tuple(Published(solver, statistic, text, cell) for text, cell in zip(texts.split(), cells, strict=True))


def listing(summary: Summary, statistic: str, solvers: Sequence[str], spec: str = ".3g", **where: Any) -> str:
    return ", ".join(f"{solver} {summary.mean(statistic, solver, **where):{spec}}" for solver in solvers)


def ahead(
    statistic: str, winners: Sequence[str], others: Sequence[str], spec: str = ".3g", **where: Any
) -> Callable[[Summary], Finding]:
    """Averaged over the cells, each of `winners` beats each of `others`. Rates and picture scores should be high."""
    sign = 1 if statistic in ("success", "mean_psnr", "mean_ssim") else -1

    def check(summary: Summary) -> Finding:
        def merit(solver: str) -> float:
            value = sign * summary.mean(statistic, solver, **where)
            return -math.inf if math.isnan(value) else value  # it never got there

        holds = min(map(merit, winners)) > max(map(merit, others))
        return listing(summary, statistic, [*winners, *others], spec, **where), holds

    return check


def span(values: Sequence[float], spec: str = ".3g") -> str:
    low, high = (f"{pick(values, default=math.nan):{spec}}" for pick in (min, max))
    return low if low == high else f"{low} to {high}"


def beside(summary: Summary, published: Sequence[Published], solver: str, statistic: str) -> list[tuple[Row, float]]:
    """Our rows, each with the published value of `statistic`."""
    return [
        (row, one.value)
        for one in published
        if (one.solver, one.statistic) == (solver, statistic)
        for row in summary.select(solver, **one.where)
    ]
