import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import linalg, optimize

from mvperm import RStream, covariance_test, datasets


def factor_data(n, p, m, seed):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n, m)) @ rng.uniform(-1, 1, size=(m, p)) + rng.normal(size=(n, p)) * 0.7


def direct_fit(x, m):
    """Minimise the discrepancy over loadings and uniquenesses together, from several starts."""
    r, p, rng = np.corrcoef(x.T), x.shape[1], np.random.default_rng(0)

    def implied(values):
        loadings = values[p:].reshape(p, m)
        return loadings @ loadings.T + np.diag(values[:p])

    def discrepancy(values):
        inverse = np.linalg.inv(implied(values))
        slope = inverse - inverse @ r @ inverse
        value = np.trace(inverse @ r) - np.linalg.slogdet(inverse @ r)[1] - p
        return value, np.r_[np.diag(slope), (2 * slope @ values[p:].reshape(p, m)).ravel()]

    options = {"bounds": [(0.005, 1)] * p + [(-2, 2)] * (p * m), "jac": True, "tol": 1e-14}
    starts = (np.r_[rng.uniform(0.1, 0.9, p), rng.uniform(-1, 1, p * m)] for _ in range(4))
    best = min((optimize.minimize(discrepancy, s, **options) for s in starts), key=lambda f: f.fun)
    return best.fun, implied(best.x)


@pytest.mark.parametrize(("n", "p", "m"), [(40, 4, 1), (60, 6, 2), (25, 7, 2), (200, 9, 3)])
def test_the_fit_is_the_maximum_of_the_likelihood(n, p, m):
    x = factor_data(n, p, m, seed=p)
    least, fit = direct_fit(x, m)
    result = covariance_test(x, "factor", n_factors=m, procedure="lrt")
    assert result.statistic == pytest.approx(n * least, abs=1e-5)
    assert result.df == ((p - m) ** 2 - p - m) / 2
    loadings = result.parts.filter(like="loading").to_numpy()
    assert loadings @ loadings.T + np.diag(result.parts.uniqueness) == pytest.approx(fit, abs=1e-4)


def test_the_bootstrap_draw_for_draw():
    x = factor_data(50, 5, 1, seed=1)
    root = linalg.sqrtm(direct_fit(x, 1)[1])
    rows, stream = (
        x / x.std(axis=0) @ np.linalg.inv(linalg.sqrtm(np.corrcoef(x.T))) @ root,
        RStream(2),
    )
    expected = [50 * direct_fit(rows[stream.sample(50, replace=True) - 1], 1)[0] for _ in range(6)]
    options = {"n_factors": 1, "n_resamples": 6, "rng": RStream(2), "keep_null": True}
    result = covariance_test(x, "factor", **options)
    assert result.title.startswith("Bollen-Stine")
    assert result.null_distribution == pytest.approx(expected, abs=1e-3)


def test_the_bootstrap_tells_one_factor_from_two():
    x = factor_data(300, 7, 2, seed=4)
    one, two = (covariance_test(x, "factor", n_factors=m, n_resamples=199, rng=1) for m in (1, 2))
    assert one.pvalue == 1 / 200
    assert two.pvalue > 0.05


def test_morris_whitens_by_the_fit():
    x = factor_data(50, 5, 1, seed=1)
    roots, vectors = np.linalg.eigh(direct_fit(x, 1)[1] * np.outer(x.std(axis=0), x.std(axis=0)))
    whitened = np.cov((x @ vectors / np.sqrt(roots)).T, bias=True)
    result = covariance_test(x, "factor", n_factors=1, procedure="morris", n_resamples=9)
    assert result.statistic == pytest.approx(np.abs(np.triu(whitened - np.eye(5))).sum(), abs=1e-4)


def test_a_heywood_case_names_its_column():
    result = covariance_test(datasets.iris().iloc[:, :4], "factor", n_factors=1, procedure="lrt")
    assert result.notes[0].startswith("Heywood case: the uniqueness of 'petal_length'")


def test_refitting_on_worker_threads_survives_a_threaded_blas():
    script = """
import threading
import numpy as np
from mvperm.covariance._factor import Factor
resamples = np.random.default_rng(0).normal(size=(1, 400, 200))
resamples += np.random.default_rng(1).normal(size=(1, 400, 1))
# The kernels' workers have Rust's default stack.
threading.stack_size(2 << 20)
model, near = Factor(range(200), 1), {"uniquenesses": np.full(200, 0.5)}
refit = lambda: print(model.refit(np.cov(resamples[0].T)[None], near)[0])
threading.Thread(target=refit).start()
"""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert done.returncode == 0
    assert float(done.stdout) > 0
