"""Print the table of docs/method.md: the bits of the dual vector, beside the paper's a-priori bounds."""

import families
from measure import print_header, print_row

import wsoscert
from wsoscert.certify.verify import checked
from wsoscert.explain.bit_bound import a_priori_bound
from wsoscert.formats.certificate_json import BASES
from wsoscert.formats.files import Source

CASES = [*((degree, "1e-9") for degree in (4, 8, 16, 32, 64)), *((16, f"1e-{k}") for k in (3, 18, 36, 72))]


def bits(degree: int, tolerance: str, basis: str) -> str:
    result = wsoscert.bound(families.chebyshev(degree), tol=tolerance, basis=basis, dual_only=True)
    assert result.certificate
    return f"{result.dual_bits} ({a_priori_bound(checked(Source('', result.certificate.text))).bits})"


if __name__ == "__main__":
    print_header("degree", "tolerance", *BASES)
    for case in CASES:
        print_row(*case, *(bits(*case, basis) for basis in BASES))
