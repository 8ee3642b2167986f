"""Fit a model written as one JAX function, by the Laplace approximation or by MCMC.

The method is TMB's (Kristensen et al. 2016). Importing this package turns on float64 in JAX.
"""

from .declaration import Band, Blocks, DeclarationError, Dense, Model, Parameter, Random, Sampler
from .densities import gamma_nll, lognormal_nll, normal_nll, poisson_nll
from .fitting import fit
from .padding import masked, pad, padded_size
from .profiles import Profile, profile
from .result import Fit, FitError, Optimum, Summary, Verdict
from .runtime import use_compile_cache

__all__ = [
    "Band",
    "Blocks",
    "DeclarationError",
    "Dense",
    "Fit",
    "FitError",
    "Model",
    "Optimum",
    "Parameter",
    "Profile",
    "Random",
    "Sampler",
    "Summary",
    "Verdict",
    "fit",
    "gamma_nll",
    "lognormal_nll",
    "masked",
    "normal_nll",
    "pad",
    "padded_size",
    "poisson_nll",
    "profile",
    "use_compile_cache",
]
