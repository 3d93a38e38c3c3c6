"""The description of a model. Choosing ends in one, and every fit and refit starts from one."""

from dataclasses import dataclass, replace

from sasfunclust.model.basis import Basis


@dataclass(frozen=True)
class Specification:
    clusters: int
    bases: tuple[Basis, ...]  # the splines of each signal
    covariance: str = "equal"  # or diagonal, factor, or for known groups shrunk
    rank: int = 0  # of the factor covariance
    shrinkage: float = 1.0  # the weight of the diagonal in the shrunk covariance
    lambda_s: float = 0.0  # in the user's units
    lambda_l: float = 0.0
    uninformative: tuple[int, ...] = ()  # signals that any fusion fuses throughout
    temperature: float = 1.0  # for known groups: makes the probabilities as sure as held-out curves bore out

    @property
    def n_splines(self) -> int:
        return sum(basis.size for basis in self.bases)

    @property
    def unfused(self) -> Specification:
        """The model whose fit gives the pilot means."""
        return replace(self, lambda_l=0.0, uninformative=(), temperature=1.0)

    @property
    def unpenalised(self) -> Specification:
        """All that a start depends on."""
        return replace(self.unfused, lambda_s=0.0)
