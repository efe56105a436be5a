"""The slow tests on the project's own surveys, as jobs for the pipeline."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ecocomp._validate import integer, integers
from ecocomp.census import read_census
from ecocomp.inference._abundance._bootstrap import goodness_of_fit
from ecocomp.inference._abundance._fit import check_name, fit
from ecocomp.inference._neutrality._species import p_values
from ecocomp.studies._base import Study

# Each survey's file in data/, and the species that it counts without listing them: Corbet caught
# 119 species more than 24 times each.
_SURVEYS = {"trees": ("bci.csv", None), "butterflies": ("corbet_butterflies_1to24.csv", (24, 119))}
_GRID = 10, 5  # Barro Colorado's plots, which its files list by easting and then by northing


@dataclass(frozen=True)
class Bootstraps(Study):
    """One bootstrap for each model named for the `trees`, and then for the `butterflies`.

    A model with two parameters gets `replicates` simulated censuses, and one with one parameter
    `cheap_replicates`.

    >>> Bootstraps(trees=["volkov"], butterflies=["ewens"], replicates=9, cheap_replicates=99).tests
    [('trees', 'volkov'), ('butterflies', 'ewens')]
    """

    trees: list[str]
    butterflies: list[str]
    replicates: int
    cheap_replicates: int

    def __post_init__(self) -> None:
        integer("replicates", self.replicates, 1, 10**6)
        integer("cheap_replicates", self.cheap_replicates, 1, 10**6)
        for _, model in self.tests:
            check_name(model)

    @property
    def tests(self) -> list[tuple[str, str]]:
        """The survey and the model of each point."""
        return [(survey, model) for survey in _SURVEYS for model in getattr(self, survey)]

    @property
    def data_files(self) -> list[str]:
        return [file for survey, (file, _) in _SURVEYS.items() if getattr(self, survey)]

    def __len__(self) -> int:
        return len(self.tests)

    def run(self, point: int, seed: np.random.SeedSequence) -> dict[str, Any]:
        """The `p`, `deviance` and `simulated` of `goodness_of_fit`."""
        survey, model = self.tests[point]
        file, censored = _SURVEYS[survey]
        fitted = fit(read_census(self.data_path(file)).abundances(), model, censored=censored)
        replicates = self.replicates if len(fitted.parameters) == 2 else self.cheap_replicates
        test = goodness_of_fit(fitted, replicates=replicates, seed=seed)
        return {"p": test.p, "deviance": test.deviance, "simulated": test.simulated}

    def _tiny(self) -> Self:
        return replace(self, replicates=2, cheap_replicates=10)


@dataclass(frozen=True)
class ShiftedMaps(Study):
    """The likelihood-ratio test at Barro Colorado, with its habitats moved round a torus.

    Each of `shifts` is in plots to the east and north. Species past the `commonest` are lumped.

    >>> study = ShiftedMaps(shifts=[[1, 0]], commonest=2)
    >>> study.run(0, np.random.SeedSequence(1))["habitat"].shape
    (10, 5)
    """

    shifts: list[list[int]]
    commonest: int

    data_files = ("bci_subplots.csv", "bci_habitats.csv")

    def __post_init__(self) -> None:
        if integers("shifts", self.shifts).shape[1:] != (2,):
            raise ValueError(f"shifts = {self.shifts!r} must list pairs: plots east and north")
        integer("commonest", self.commonest, 1)

    def __len__(self) -> int:
        return len(self.shifts)

    def run(self, point: int, seed: np.random.SeedSequence) -> dict[str, Any]:
        """The moved `habitat` by column and row, and `p` by species and alphabetical habitat."""
        trees, habitats = map(self.data_path, self.data_files)
        forest = read_census(trees, groups=habitats)
        # Each row is summed up to the next of these, so the last takes all the rarer species.
        starts = np.arange(min(self.commonest + 1, len(forest.counts)))
        habitat = np.roll(np.array(forest.groups).reshape(_GRID), self.shifts[point], (0, 1))
        groups = habitat.ravel().tolist()
        _, p = p_values(np.add.reduceat(forest.counts, starts), groups=groups)
        alphabetical = np.argsort(list(dict.fromkeys(groups)))  # p has them in order of appearance
        return {"habitat": habitat, "p": p[alphabetical].T}

    def _tiny(self) -> Self:
        return replace(self, shifts=self.shifts[-1:], commonest=3)
