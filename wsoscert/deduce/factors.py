"""What a comparison says of its factors, given the signs that a box shows."""

from functools import lru_cache, partial

from flint import fmpq

from ..check.polynomial import Poly
from ..check.statement import Constraint
from ..core.argument import Argument
from ..core.polynomials import UNIT, exact_quotient, factored
from .box import Box
from .products import Product, denial, refutation, single

_MOST_TERMS, _HIGHEST_DEGREE = 500, 60  # FLINT factors what is smaller in a moment


@lru_cache(maxsize=4096)
def proper_factors(g: Poly) -> tuple[fmpq, list[tuple[Poly, int]]] | None:
    """None if it is irreducible, or too large."""
    if not 1 < g.degree() <= _HIGHEST_DEGREE or len(g.terms) > _MOST_TERMS:
        return None
    scale, factors = factored(g)
    return None if len(factors) == 1 == factors[0][1] else (scale, factors)


def vanishing(f: Poly, fact: Constraint) -> Argument:
    """f divides a strict fact, which therefore contradicts f >= 0 and -f >= 0 together."""
    q = exact_quotient(-fact.polynomial, f)  # f q = f (q + 1)^2 / 4 + (-f) (q - 1)^2 / 4
    assert q
    return refutation([single(fact), *(Product((Constraint(f.scaled(t), ">="),), fmpq(1, 4), root)
                                       for t in (1, -1) if (root := q + Poly.constant(t)))])


def divided(fact: Constraint, box: Box) -> list[Constraint]:
    """Facts that say the same in the box, with the factors of known sign taken out."""
    if not (found := proper_factors(fact.polynomial)):
        return [fact]
    (scale, factors), relations = found, (">", ">=") if fact.relation == ">" else (">",)
    dropped, kept, more = Product(), UNIT, list[Constraint]()
    for f, k in factors:
        candidates = ((t, Constraint(f.scaled(t), relation)) for relation in relations for t in (1, -1))
        t, known = next((pair for pair in candidates if box.implies(pair[1])), (0, None))
        if known is None:
            kept = kept * f**k
            continue
        dropped, scale = dropped.times(Product((box.derived(known),) * k)), scale * t**k
        if known.relation == ">=":
            more.append(box.derivation.derive(known._replace(relation=">"), partial(vanishing, f, fact)))
    if not dropped.factors:
        return [fact]
    new = Constraint(kept.scaled(1 if scale > 0 else -1), fact.relation)
    return [*more, box.derivation.derive(new, lambda: denial(new, [single(fact)], dropped.scaled(abs(scale))))]
