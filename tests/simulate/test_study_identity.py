"""A study whose code or objects changed is another study, and one that only ran is not."""

import functools
import logging
import types
from dataclasses import dataclass
from functools import partial

import cloudpickle
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mvperm
from mvperm import InputError, power_study, simulate
from mvperm.simulate import _fingerprint, _study
from mvperm.simulate._trial import Trial


@dataclass
class Settings:
    shift: float


class Logging:
    def __init__(self, shift):
        self._shift, self.calls, self.seen = shift, 0, []

    def draw(self, rng):
        self.calls += 1
        self.seen.append(0)
        return rng.normal(self._shift)


def from_frozen(law):
    return lambda rng: np.sum(law.rvs(random_state=rng))


def from_method(method):
    return lambda rng: method(random_state=rng)


def from_settings(settings):
    return lambda rng: rng.normal(settings.shift)


def from_object(source):
    return lambda rng: source.draw(rng)


def from_module(shift):
    module = types.ModuleType("settings")
    module.__file__, module.shift = __file__, shift
    return from_settings(module)


def decorated(decorator, shift):
    def first(rng):
        return rng.normal(0)

    def second(rng):
        return rng.normal(1)

    second.__name__ = "first"
    return decorator((first, second)[shift])


def calling(helper):
    return lambda rng: helper(rng=rng)


GENERATORS = {
    "frozen": lambda k: from_frozen(stats.norm(k)),
    "family": lambda k: from_frozen((stats.norm, stats.cauchy)[k]()),
    "covariance": lambda k: from_frozen(stats.multivariate_normal([0, 0], 1 + k)),
    "method": lambda k: from_method(stats.t(3 + k).rvs),
    "dataclass": lambda k: from_settings(Settings(k)),
    "namespace": lambda k: from_settings(types.SimpleNamespace(shift=k)),
    "object": lambda k: from_object(Logging(k)),
    "module": from_module,
    "cached": partial(decorated, functools.lru_cache(0)),
    "errstate": partial(decorated, np.errstate(all="ignore")),
    "helper": lambda k: calling(decorated(functools.lru_cache(0), k)),
    "named as ours": lambda k: calling(decorated(functools.wraps(simulate.draw), k)),
}


def run(generator, out):
    return power_study(generator, {}, stats.norm.cdf, replications=5, rng=1, out=out)


@pytest.mark.parametrize("make", GENERATORS.values(), ids=GENERATORS)
def test_a_changed_generator_is_another_study(make, tmp_path):
    out, used = tmp_path / "study.csv", make(0)
    first = run(used, out)
    for same in (used, make(0)):
        pd.testing.assert_frame_equal(run(same, out), first)
    with pytest.raises(InputError, match="different study"):
        run(make(1), out)


def test_objects_that_change_as_a_study_runs_do_not_count(tmp_path):
    log, own_rng, tally = logging.getLogger(), np.random.default_rng(), Settings(0)

    def generate(rng):
        log.debug("%s", own_rng.random())
        tally.shift += 1
        return rng.normal()

    assert run(generate, tmp_path / "a.csv").equals(run(generate, tmp_path / "a.csv"))
    assert tally.shift == 6


def test_a_file_with_the_shallow_stamp_resumes_with_a_warning(tmp_path, monkeypatch):
    generator, out = GENERATORS["frozen"](0), tmp_path / "study.csv"
    with monkeypatch.context() as patch:
        patch.setattr(_study, "identity_digest", _fingerprint.fingerprint)
        first = run(generator, out)
    with pytest.warns(UserWarning, match="cells from mvperm 0.1.0"):
        pd.testing.assert_frame_equal(run(generator, out), first)


def test_a_worker_that_lacks_the_source_draws_the_same_data(monkeypatch):
    scenario = {"shape": lambda x: x / 2}
    generate = partial(lambda shape, rng: shape(rng.random()), **scenario)
    trial = Trial(generate, scenario, float, 500, 0.2, 99)
    here, sent = trial.count(1, 1), cloudpickle.dumps(trial)
    monkeypatch.setattr(_fingerprint, "definitions", lambda _: [])
    assert cloudpickle.loads(sent).count(1, 1) == here


@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame])
def test_a_small_alpha_gets_enough_resamples_or_a_refusal(form):
    def generate(rng):
        return form(rng.normal([0, 5], size=(30, 2)))

    study = partial(power_study, generate, {}, alpha=0.0005, replications=10, rng=1)
    test = mvperm.interchangeability_test
    assert study(test)["rate"][0] == 1
    assert study(mvperm.bradley_blackwood_test, n_resamples=999)["rate"][0] == 1
    for too_few in (
        partial(study, test, n_resamples=999),
        partial(study, partial(test, n_resamples=99)),
    ):
        with pytest.raises(InputError, match=r"never reject at alpha=0\.0005.* 19,999"):
            too_few()


@pytest.mark.parametrize("n", [1000, 1001])
def test_a_large_group_is_sampled_at_any_size(n):
    scenario = {"distribution": "normal", "n": n}
    test = partial(mvperm.interchangeability_test, statistic="signed_rank")
    tests = {"auto": test, "sampled": partial(test, method="monte_carlo")}
    study = power_study(simulate.draw, scenario, tests, replications=60, n_resamples=1, alpha=0.5)
    assert study["rate"][0] == study["rate"][1]
