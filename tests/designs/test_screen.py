"""Low-precision sums change no count. Keeping the null distribution turns them off."""

import numpy as np
import pytest

from mvperm import term_test

ERRORS = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "two values": lambda rng, shape: rng.integers(2, size=shape).astype(float),
    "outliers": lambda rng, shape: rng.standard_cauchy(shape) ** 3,
    "nearly collinear": lambda rng, shape: (
        rng.normal(size=shape[1]) + 1e-6 * rng.normal(size=shape)
    ),
}


@pytest.mark.parametrize("law", ERRORS)
@pytest.mark.parametrize("n", [14, 40, 300])
@pytest.mark.parametrize(("responses", "statistic"), [(1, "pillai"), (3, "pillai"), (3, "max")])
def test_counts_are_those_of_the_full_sums(law, n, responses, statistic):
    rng = np.random.default_rng([n, responses])
    for terms in ("arm", "x + arm", "x * arm", "visit + arm | id"):
        names = [f"y{j}" for j in range(responses)]
        rows = np.arange(n * (2 if "|" in terms else 1))
        data = dict(zip(names, ERRORS[law](rng, (responses, len(rows))), strict=True))
        data |= {"x": rng.exponential(size=len(rows)), "id": rows % n, "visit": rows >= n}
        data["arm"] = np.array(list("aabc"))[rows % n % 4]
        options = {"statistic": statistic, "method": "monte_carlo", "n_resamples": 5000, "rng": 1}
        screened, full = (
            term_test(f"{' + '.join(names)} ~ {terms}", "arm", data=data, keep_null=keep, **options)
            for keep in (False, True)
        )
        assert screened.n_extreme == full.n_extreme, terms
