"""Calls whose answers release 8f6b79a gave, and every later release must give.

With that release installed, `python tests/release_calls.py` writes tests/release/ again.
"""

import dataclasses
import inspect
import json
import shlex
import warnings
from functools import partial
from itertools import product
from pathlib import Path

import click
import numpy as np
import pandas as pd
from click.testing import CliRunner

import mvperm
import mvperm.r
from mvperm.cli._main import main

FOLDER = Path(__file__).with_name("release")
EXAMPLES = Path(__file__).parents[1] / "examples"


def normal_pairs(n, shift, rng):
    return rng.normal(size=n) + shift, rng.normal(size=n)


def sign_count(x, y):
    return 1 / (1 + np.sum(x > y))


def _values(n, p):
    return np.random.RandomState(n * 100 + p).standard_normal((n, p)) + 0.15 * np.arange(p)


def _fixed_ar1(p, rho):
    """A study's streams follow its scenario's last bit, and NumPy's powers vary by processor."""
    powers = np.cumprod([1, *[rho] * (p - 1)])
    return powers[np.abs(np.subtract.outer(range(p), range(p)))] / (1 - rho * rho)


NAMES = {
    **{name: getattr(mvperm, name) for name in mvperm.__all__},
    **{name: getattr(mvperm.simulate, name) for name in mvperm.simulate.__all__},
    **{name: getattr(mvperm.datasets, name)() for name in mvperm.datasets.__all__},
    "np": np,
    "partial": partial,
    "normal_pairs": normal_pairs,
    "sign_count": sign_count,
    "fixed_ar1": _fixed_ar1,
    "real": _values,
    "rounded": lambda n, p: np.round(_values(n, p), 1),
    "cycle": lambda n, k: np.arange(n) % k,
}
PAIRED = [
    "conditional",
    "plugin",
    "invariant",
    "normal",
    "sen",
    "sen_ansari",
    "kepner_randles",
    "location",
    "scale",
    "signed_rank",
    "kendall",
    "hollander",
]
SCORES = ["normal", "wilcoxon", "sign", "savage", "expected_normal", "mood", "ansari", "klotz"]
KINDS = ("oja", "spatial", "componentwise")
FORMS = ("real", "rounded")
SAMPLED = "method='monte_carlo', n_resamples=1500, rng=7"
FROM_R = "method='monte_carlo', n_resamples=150, rng=RStream(7)"
KEPT = "method='monte_carlo', n_resamples=9, rng=7, keep_null=True"
WAYS = ("method='exact'", SAMPLED, FROM_R, KEPT, "method='asymptotic'")


def _paired():
    for name, form, way in product(PAIRED, FORMS, WAYS):
        yield f"interchangeability_test({form}(13, 2), statistic='{name}', {way})"
    for name in PAIRED:
        yield f"interchangeability_test(real(150, 2), statistic='{name}', {SAMPLED})"
        for way in ("method='exact'", SAMPLED, FROM_R):
            x = "rounded(9, 3), real(9, 3)[::-1]"
            yield f"interchangeability_many({x}, statistic='{name}', {way})"
    for name, side, way in product(PAIRED[7:11], ("greater", "less"), WAYS[:2]):
        options = f"statistic='{name}', alternative='{side}', {way}"
        yield f"interchangeability_test(rounded(13, 2), {options})"
        yield f"interchangeability_many(rounded(9, 3), real(9, 3)[::-1], {options})"
    for name, form, way in product(("location", "signed_rank"), FORMS, WAYS[:2]):
        test = f"interchangeability_test({form}(13, 2), statistic='{name}', {way})"
        yield f"{test}.confidence_interval(0.9)"
    for name in PAIRED[:4]:
        yield f"interchangeability_test(real(13, 2), statistic='{name}').confidence_region()"
    yield "interchangeability_test(real(30, 2))"
    yield "interchangeability_test(rounded(60, 2), statistic='signed_rank')"
    yield "interchangeability_test('rate_1968', 'rate_1972', data=labour).tidy()"
    yield "interchangeability_test('extra ~ group | ID', data=sleep)"
    for name in ("pitman_morgan", "bradley_blackwood", "bell_haller"):
        yield f"{name}_test(rounded(13, 2))"


def _signs():
    for name, form, way in product(("orthant_sign", "hodges", "blumen"), FORMS, WAYS):
        yield f"{name}_test({form}(14, 2), mu=(-0.2, 0), {way})"
    for name in ("orthant_sign", "hodges"):
        yield f"{name}_test(rounded(14, 2), method='bound')"
    yield "orthant_sign_test(rounded(80, 2), alternative=('less', 'greater'))"
    for name, way in product(("lrt", "uit"), ("n_resamples=500, rng=7", "method='bound'")):
        yield f"orthant_mean_test(real(14, 2), statistic='{name}', {way})"
    yield "orthant_mean_test(real(14, 2), n_resamples=100, rng=RStream(7))"
    yield "hotelling_test(real(14, 3), mu=(0, 0.1, 0.2))"
    yield "orthant_sign_distribution(12, 5).tail(np.arange(13))"
    yield "random_walk_max_tail(30, 6), random_walk_max_tail(30, 6, end=2)"


def _covariance():
    structures = [f"'{name}'" for name in ("sphericity", "compound_symmetry", "type_h", "ar1")]
    structures += ["'independence'", "'independence', sets=[[0], [1, 2, 3]]"]
    structures += ["'factor', n_factors=1", "ar1(4, 0.3)"]
    procedures = "auto calibrated morris morris_unbiased lrt corrected_lrt john bollen_stine"
    ways = ("n_resamples=199, rng=7", "n_resamples=49, rng=RStream(7)")
    for structure, procedure, way in product(structures, procedures.split(), ways):
        yield f"covariance_test(rounded(16, 4), {structure}, procedure='{procedure}', {way})"
    statistics = [f"statistic='{name}'" for name in ("trace", "lrt")]
    statistics += [f"procedure='morris', statistic='{name}'" for name in ("absolute", "squared")]
    for structure, statistic in product(structures, statistics):
        yield f"covariance_test(real(16, 4), {structure}, {statistic}, {ways[0]})"
    yield "covariance_test(rounded(7, 2), 'independence', method='exact')"
    yield "covariance_test(rounded(4, 3), 'compound_symmetry', procedure='morris', method='exact')"
    yield f"covariance_test(real(25, 10), 'sphericity', {SAMPLED})"
    yield f"covariance_test(real(8, 20), 'sphericity', {KEPT})"
    yield "compare_structures(real(16, 4), n_resamples=199, rng=7)"
    yield "mauchly_test(real(16, 4))"
    yield "mauchly_test(real(16, 4), structure='sphericity')"


def _restricted():
    test = "restricted_interchangeability_test"
    for scores, coupling, way in product(SCORES, ("independent", "joint"), WAYS[:2]):
        options = f"scores='{scores}', coupling='{coupling}', {way}"
        yield f"{test}(rounded(7, 4), [[0, 1], [2, 3]], {options})"
    for form, way in product(FORMS, WAYS):
        yield f"{test}({form}(6, 3), {way})"
        yield f"{test}({form}(4, 5), [[0, 1, 2], [3, 4]], {way})"
    yield f"{test}(real(40, 7), {SAMPLED})"
    yield "votaw_test(real(14, 4), [[0, 1], [2, 3]])"
    yield "restricted_power(20, [0, 0.3, 0.5], rho=0.4)"


def _ranks():
    for kind, form, way in product(KINDS, FORMS, WAYS):
        options = f"kind='{kind}', {way}"
        yield f"kruskal_test({form}(10, 2), cycle(10, 3), {options})"
        yield f"friedman_test({form}(15, 2), cycle(15, 3), np.arange(15) // 3, {options})"
        yield f"rank_regression_test({form}(7, 2), real(7, 1), {options})"
    for way in WAYS:
        yield f"kruskal_test(rounded(14, 1), cycle(14, 2), {way})"
        yield f"friedman_test(rounded(5, 4), {way})"
    for groups in (2, 5, 20):
        yield f"kruskal_test(real(90, 3), cycle(90, {groups}), {SAMPLED})"
    for way in ("method='exact'", SAMPLED):
        yield f"kruskal_test(rounded(12, 2), cycle(12, 3), {way}).pairwise()"
        yield f"kruskal_test(rounded(12, 1), cycle(12, 3), {way}).pairwise()"
        yield f"friedman_test(rounded(7, 3), {way}).pairwise()"
    for kind in KINDS:
        yield f"multivariate_median(rounded(11, 2), kind='{kind}')"
        yield f"multivariate_ranks(rounded(8, 2), kind='{kind}')"
        yield f"rank_regression(real(15, 2), real(15, 1), kind='{kind}')"


def _simulation():
    laws = ["normal", "t", "generalized_laplace", "contaminated", "cauchy", "beta_angle"]
    laws += ["exponential_radius", "uniform", "double_exponential", "exponential", "lognormal"]
    for law in laws:
        yield f"draw('{law}', 3, cov=ar1(2, 0.5), rng=7)"
    yield "RStream(7).runif(3), RStream(7).sample(9), RStream(7, 'rounding').sample(9)"
    yield "type_h(3, 1, 2), unequal_variances(3, 2), correlated_sets([1, 2], 0.5, 0.1)"
    tests = {
        2: [
            *(f"partial(interchangeability_test, statistic='{name}')" for name in PAIRED),
            "partial(interchangeability_test, method='exact', statistic='signed_rank')",
            "partial(interchangeability_test, data=None)",
            *(f"{name}_test" for name in ["pitman_morgan", "bradley_blackwood", "bell_haller"]),
            *(f"{name}_test" for name in ["orthant_sign", "hodges", "blumen", "hotelling"]),
            "orthant_mean_test",
        ],
        3: [
            "partial(covariance_test, structure='sphericity')",
            "partial(covariance_test, structure='ar1', procedure='morris')",
            "partial(covariance_test, structure='type_h', procedure='lrt')",
            "partial(covariance_test, structure='independence')",
            "mauchly_test",
            "restricted_interchangeability_test",
            "votaw_test",
            "friedman_test",
            "partial(kruskal_test, groups=cycle({n}, 2))",
            "partial(rank_regression_test, design=cycle({n}, 3))",
        ],
    }
    settings = "replications=200, n_resamples=39, alpha=0.3, rng=7"
    for p, n in ((2, 9), (2, 24), (3, 6), (3, 24)):
        moments = f"cov=fixed_ar1({p}, 0.2), mean=np.arange({p})/9"
        scenario = f"[dict(distribution='normal', n={n}, {moments})]"
        for test in tests[p]:
            yield f"power_study(draw, {scenario}, dict(test={test.format(n=n)}), {settings})"
    yield f"power_study({STUDY})"
    yield "reproduce('ernst1997', table='A.2(a)', replications=10, rng=7)['reproduced']"
    yield "reproduce('morris2007', table='6.1.1', replications=2, rng=7)['reproduced']"


STUDY = (
    "normal_pairs, dict(n=[8, 30], shift=[0, 0.5]), [interchangeability_test, sign_count], "
    "replications=100, n_resamples=99, alpha=0.1, rng=7"
)
COMMANDS = (
    "paired labour.csv rate_1968 rate_1972",
    "paired sleep.csv --formula 'extra ~ group | ID' --statistic signed_rank --alternative less",
    "paired labour.csv --test pitman_morgan",
    "sign frets.csv l1 b1 --mu 180,148",
    "sign frets.csv l1 b1 --mu 185,150 --test hotelling",
    "covariance growth.csv --structure type_h --seed 1 --resamples 499",
    "mauchly growth.csv",
    "compare-structures growth.csv --resamples 199 --seed 1",
    "restricted frets.csv --set l1,l2 --set b1,b2 --seed 1 --method monte_carlo",
    "kruskal iris.csv sepal_length sepal_width --group species --seed 1 --pairwise",
    "friedman sleep.csv --formula 'extra ~ group | ID'",
    "regression iris.csv --formula 'sepal_length + sepal_width ~ petal_length' --seed 1 --fit",
    "median frets.csv l1 b1 --kind spatial",
)


def command(line):
    name, file, *options = shlex.split(line)
    finished = CliRunner().invoke(main, [name, str(EXAMPLES / file), *options, "--json"])
    assert finished.exit_code == 0, finished.output
    return json.loads(finished.stdout)


def answer(call, **names):
    """What a call returns, as JSON's types."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return plain(eval(call, NAMES | {"command": command} | names))


def plain(value):
    if isinstance(value, mvperm.Result):
        return value.to_dict()
    if isinstance(value, pd.DataFrame):
        return plain({"index": list(value.index), **value.to_dict("list"), "attrs": value.attrs})
    if isinstance(value, pd.Series | np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if dataclasses.is_dataclass(value):
        return plain({name: item for name, item in vars(value).items() if name[0] != "_"})
    if isinstance(value, float) and not np.isfinite(value):
        return str(value)
    return value


def signatures():
    """For each public function and method, the name, kind and default of each parameter."""
    found = {}
    for module in (mvperm, mvperm.simulate, mvperm.datasets, mvperm.r):
        found |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    returned = (
        "interchangeability_test(real(9, 2))",
        "interchangeability_test(real(9, 2)).confidence_region()",
        "rank_regression(real(9, 2), real(9, 1))",
        "restricted_power(20, [0, 0.5])",
        "orthant_sign_distribution(12, 5)",
        "RStream(1)",
    )
    for call in returned:
        value = eval(call, NAMES)
        for name in (name for name in dir(value) if name[0] != "_"):
            is_property = isinstance(getattr(type(value), name, None), property)
            found[f"{call}.{name}"] = None if is_property else getattr(value, name)
    return {name: _parameters(value) for name, value in found.items()}


def _parameters(value):
    if not callable(value) or value is mvperm.InputError:
        return []
    parameters = inspect.signature(value).parameters.values()
    return [
        [one.name, one.kind.name, "required" if one.default is one.empty else repr(one.default)]
        for one in parameters
        if one.name[0] != "_"
    ]


def flags():
    """For each command, how each flag or argument takes its value."""
    context = click.Context(main)
    return {
        name: {
            flag: [one.nargs, one.multiple, getattr(one, "is_flag", False), one.required]
            for one in main.get_command(context, name).params
            for flag in (*one.opts, *one.secondary_opts)
        }
        for name in main.list_commands(context)
    }


def record():
    answers = {}
    families = (_paired, _signs, _covariance, _restricted, _ranks, _simulation)
    calls = [call for family in families for call in family()]
    for call in (*calls, *(f"command({line!r})" for line in COMMANDS)):
        try:
            answers[call] = answer(call)
        except mvperm.InputError as error:
            print("refused:", call, str(error)[:60])
    for name, content in {"answers": answers, "signatures": signatures(), "flags": flags()}.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        (FOLDER / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    finished = FOLDER / "study_finished.csv"
    finished.unlink(missing_ok=True)
    answer(f"power_study({STUDY}, out=out)", out=finished)
    header, *cells = finished.read_text().splitlines(keepends=True)
    # Out of order and with a torn last line, as an interrupted run on an executor leaves it.
    (FOLDER / "study_half.csv").write_text("".join([header, *cells[5:1:-1], cells[0][:9]]))


if __name__ == "__main__":
    record()
