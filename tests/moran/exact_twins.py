"""Slow, plain routes to the stationary distributions, in high precision."""

import itertools

import mpmath
from mpmath import mpf


def terms_by_detailed_balance(J, w, x, m, m_o, least=0):
    """P(n) / P(least) for n = least..J, straight from the rates. The mainland has x = 0."""
    w, x, m, m_o = map(mpf, (w, x, m, m_o))
    pool = w * x + (1 - x)
    terms = [mpf(1)]
    for n in range(least, J):
        total = w * n + (J - n - 1)
        gain = (J - n) * ((1 - m) * w * n / total + m * w * x / pool)
        loss = (n + 1) * ((1 - m_o) * (J - n - 1) / total + m_o * (1 - x) / pool)
        terms.append(terms[-1] * gain / loss)
    return terms


def summary(terms, least=0):
    """Everything that a distribution reports, as floats, from its terms."""
    total = mpmath.fsum(terms)
    mode = terms.index(max(terms))
    first, second = (
        mpmath.fsum((n - mode) ** power * t for n, t in enumerate(terms)) / total
        for power in (1, 2)
    )
    shares = [t / total for t in terms]
    below = list(itertools.accumulate(shares))
    above = list(itertools.accumulate(shares[:0:-1], initial=0))[::-1]
    return {
        "log_normaliser": float(mpmath.log(total)),
        "mean": float(least + mode + first),
        "var": float(second - first**2),
        "logpmf": [float(mpmath.log(p)) for p in shares],
        "cdf": [float(p) for p in below],
        "logcdf": [float(mpmath.log(p)) for p in below],
        "logsf": [float(mpmath.log(p)) for p in above[:-1]],
        "sf": [float(p) for p in above],
    }


def log_term_by_gamma(J, w, x, m, m_o):
    """ln(P(n) / P(0)) as a smooth function of n, from Noble & Temme's λ, ξ and η. Regime B only."""
    w, x, m, m_o = map(mpf, (w, x, m, m_o))
    D = 1 + x * (w - 1)
    lam = (J - 1) * m * x / (D - m)
    xi = 1 + (J - 1) * (D - x * w * m_o) / (D - w * m_o)
    log_eta = mpmath.log(w * (D - m) / (D - w * m_o))
    log_gamma = mpmath.loggamma

    def unscaled(n):
        beta = log_gamma(lam + n) + log_gamma(xi - n)
        return n * log_eta + beta - log_gamma(n + 1) - log_gamma(J - n + 1)

    origin = unscaled(0)
    return lambda n: unscaled(n) - origin
