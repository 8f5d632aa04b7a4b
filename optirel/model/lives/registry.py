"""Every kind of life that a study may name. A new one is its own file, and an entry here."""

from optirel.model.lives import (
    competing,
    gamma,
    hazard,
    loglogistic,
    lognormal,
    lomax,
    normal,
    uniform,
    weibull,
)

DISTRIBUTIONS = {
    one.name: one
    for one in (
        weibull.EXPONENTIAL,
        weibull.WEIBULL,
        gamma.GAMMA,
        lognormal.LOGNORMAL,
        normal.NORMAL,
        uniform.UNIFORM,
        lomax.LOMAX,
        lomax.PARETO,
        loglogistic.LOGLOGISTIC,
        hazard.HAZARD,
        competing.COMPETING,
    )
}
