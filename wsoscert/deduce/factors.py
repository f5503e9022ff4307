"""What a comparison says of its factors, given the signs that a box shows."""

from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from itertools import combinations

from flint import fmpq

from ..check.polynomial import Poly
from ..check.statement import Constraint
from ..core.argument import Argument
from ..core.polynomials import UNIT, exact_quotient, factored, ratio_of
from .box import Box
from .products import Lemmas, Product, denial, refutation, single

_MOST_TERMS, _HIGHEST_DEGREE = 500, 60  # FLINT factors what is smaller in a moment
_MOST_EQUALITIES = 12  # of which all pairs are tried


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


def _sign(f: Poly, relation: str, box: Box, signed: Mapping[Poly, Constraint]) -> Constraint | None:
    """A fact that a multiple of f, of either sign, has this relation to zero."""
    for g in (f, -f):
        if (known := signed.get(g)) and known.relation == relation:
            return known
        if box.implies(Constraint(g, relation)):
            return box.derived(Constraint(g, relation))
    return None


def divided(fact: Constraint, box: Box, signed: Mapping[Poly, Constraint]) -> list[Constraint]:
    """The same without its factors of known sign. `signed` has the facts by their primitive polynomials."""
    if not (found := proper_factors(fact.polynomial)):
        return [fact]
    (scale, factors), lemmas = found, box.derivation
    dropped, kept, more = Product(), UNIT, list[Constraint]()
    for f, k in factors:
        if (zero := _sign(f, "=", box, signed)) and (q := exact_quotient(-fact.polynomial, zero.polynomial)):
            return [lemmas.combined([single(fact), Product((zero,), free=q)])]
        known = _sign(f, ">", box, signed) or (fact.relation == ">" and _sign(f, ">=", box, signed))
        if not known:
            kept = kept * f**k
            continue
        dropped, scale = dropped.times(Product((known,) * k)), scale * ratio_of(f, known.polynomial) ** k
        if known.relation == ">=":
            more.append(lemmas.derive(known._replace(relation=">"), partial(vanishing, known.polynomial, fact)))
    if not dropped.factors:
        return [fact]
    new = Constraint(kept.scaled(1 if scale > 0 else -1), fact.relation)
    return [*more, lemmas.derive(new, lambda: denial(new, [single(fact)], dropped.scaled(abs(scale))))]


def reducible_combinations(facts: Sequence[Constraint], lemmas: Lemmas) -> list[Constraint]:
    """Differences of two equalities that have factors, as x^2 = 2 and y^2 = 2 give (x - y) (x + y) = 0."""
    equalities, found = [fact for fact in facts if fact.relation == "="], list[Constraint]()
    for a, b in combinations(equalities if len(equalities) <= _MOST_EQUALITIES else [], 2):
        g, h = a.polynomial, b.polynomial
        for ratio in dict.fromkeys(c / h[m] for m, c in g.terms.items() if h[m]):
            if len((difference := g - h.scaled(ratio)).terms) <= max(len(g.terms), len(h.terms)) \
                    and proper_factors(difference):
                found.append(lemmas.combined([single(a), single(b, -ratio)]))
    return [fact for fact in found if fact not in facts]
