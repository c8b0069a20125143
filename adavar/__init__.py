"""Global optimisation by adaptive state-dependent diffusion (Engquist et al. 2024)."""

from adavar import theory
from adavar.coupling import LearntCoupling
from adavar.driver import minimize
from adavar.floor import RunningMinimum, WindowMinimum
from adavar.gradient import ExactGradient, SecantGradient
from adavar.pitfalls import SettingsWarning
from adavar.search import Search
from adavar.settings import COUPLED, PAPER, PAPER_FWI, Settings
from adavar.variance import ContinuousVariance, StepVariance

__all__ = [
    "COUPLED",
    "PAPER",
    "PAPER_FWI",
    "ContinuousVariance",
    "ExactGradient",
    "LearntCoupling",
    "RunningMinimum",
    "Search",
    "SecantGradient",
    "Settings",
    "SettingsWarning",
    "StepVariance",
    "WindowMinimum",
    "minimize",
    "theory",
]
