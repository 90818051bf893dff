"""The shared frame of the command line, through ``mvperm paired``."""

import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

import mvperm
from mvperm.cli._main import main

EXAMPLES = Path(__file__).parents[2] / "examples"
LABOUR = (EXAMPLES / "labour.csv").read_text()
RATES = ("rate_1968", "rate_1972")
# Counted in full for Ernst's (1997) labour data.
EXACT_PVALUE = 7968 / 524288


def paired(*arguments, table=LABOUR):
    return CliRunner().invoke(main, ["paired", "-", *arguments], input=table)


def as_json(*arguments, table=LABOUR):
    run = paired(*arguments, "--json", table=table)
    assert run.exit_code == 0, run.output
    return json.loads(run.stdout)


def test_main_job_in_a_process_of_its_own():
    script = "from mvperm.cli._main import main; main()"
    arguments = ["paired", EXAMPLES / "labour.csv", *RATES]
    run = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
    assert "p-value = 0.0152" in run.stdout


def test_json_is_the_result_of_the_python_call():
    expected = mvperm.interchangeability_test(
        *RATES,
        data=mvperm.datasets.labour(),
        statistic="location",
        alternative="less",
        method="monte_carlo",
        n_resamples=1000,
        rng=7,
    )
    options = (
        "--statistic location --alternative less --method monte_carlo --resamples 1e3 --seed 7"
    )
    assert as_json(*RATES, *options.split()) == expected.to_dict()


@pytest.mark.parametrize(
    "arguments",
    [RATES, ("Rate 1968", "RATE_1972"), (), ("--formula", "rate_1968 + rate_1972")],
)
def test_ways_to_name_columns(arguments):
    assert as_json(*arguments)["pvalue"] == EXACT_PVALUE


def test_columns_left_out_by_default_are_reported():
    run = paired(table="ID,a,b\n1,2.5,3\n2,4,7\n3,1,9\n")
    assert run.stderr == "Using the columns 'a', 'b'; left out 'ID'.\n"


@pytest.mark.parametrize("option", [("--formula",), ()])
def test_long_form(option):
    sleep = (EXAMPLES / "sleep.csv").read_text()
    found = as_json(*option, "extra ~ group | ID", "--statistic", "location", table=sleep)
    # Nine differences of one sign, and a zero.
    assert (found["n"], found["pvalue"]) == (10, 2 / 2**9)


@pytest.mark.parametrize("test", ["pitman_morgan", "bradley-blackwood", "bell_haller"])
def test_normal_theory_tests(test):
    run = getattr(mvperm, f"{test.replace('-', '_')}_test")
    assert as_json("--test", test) == run(*RATES, data=mvperm.datasets.labour()).to_dict()


def test_reading_options():
    table = f"Where;When;When\n{LABOUR}Lost,-99,5\nTotal,1,2\n".encode("utf-16-le")
    options = "--skip 1 --sep , --decimal . --encoding utf-16-le --footer 1 --missing -99 --header"
    found = as_json(*RATES, *options.split(), "--omit-missing", table=table)
    assert (found["pvalue"], found["n_dropped"]) == (EXACT_PVALUE, 1)


def test_a_stray_word_matters_only_in_a_column_in_use():
    table = "a,b,c\n1,2,3\n2,4,oops\n3,7,5\n4,5,6\n"
    assert as_json("a", "b", table=table)["n"] == 4
    assert "line 3 has 'oops'" in paired("a", "c", "--omit-missing", table=table).stderr


def test_plot_is_saved(tmp_path):
    assert paired(*RATES, "--plot", tmp_path / "cloud.png").exit_code == 0
    assert (tmp_path / "cloud.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "table", "message"),
    [
        ("rate_1968 rate_1927", LABOUR, "'city', 'rate_1968', 'rate_1972'"),
        ("--statistic sne", LABOUR, "--statistic sne is not available; choose one of"),
        ("--method fast", LABOUR, "'monte_carlo'"),
        ("--test pitman", LABOUR, "'pitman_morgan'"),
        ("--statstic sen", LABOUR, "choose from --test, --statistic"),
        ("--resamples 0", LABOUR, "--resamples must be"),
        ("--seed x", LABOUR, "--seed"),
        ("--test bell_haller --method exact", LABOUR, "leave out --method"),
        ("--test bell_haller --statistic sen", LABOUR, "takes no --statistic"),
        ("a --formula a+b", LABOUR, "not both"),
        ("", "a,b\n1,2\n\n3,\n4,5\n", "line 4, under 'b'. Pass --omit-missing"),
        ("", "a;b\n1.234;1\n987;2\n", '--decimal "." or --decimal ","'),
        ("", "8,10\n21.5,22.5\n", "--header or --no-header"),
        ("", "", "empty"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_input_is_one_message_and_status_2(arguments, table, message):
    run = paired(*arguments.split(), table=table)
    assert (run.exit_code, run.stdout, run.stderr.count("\n")) == (2, "", 1)
    assert message in run.stderr


def test_a_misspelt_command_lists_the_commands():
    run = CliRunner().invoke(main, ["pared"])
    assert run.exit_code == 2
    assert "paired" in run.stderr


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from mvperm.cli._main import main; main(['--help'], standalone_mode=False);"
        "print(sorted({'pandas', 'scipy', 'matplotlib'} & set(sys.modules)))"
    )
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "paired" in output
    assert output.endswith("[]\n")


@pytest.mark.parametrize("name", ["subjectID", "Nr", "patient no", "Subject_number"])
def test_identifiers_are_no_measurements(name):
    table = f"{name},grid,b\n7,3,4\n9,5,7\n4,2,8\n"
    assert as_json(table=table) == as_json("grid", "b", table=table)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ((EXAMPLES / "sleep.csv").read_text(), '--formula "VALUE ~ group | ID"'),
        ("rat,a,b\n1,3,4\n2,5,7\n3,2,8\n4,1,2\n", "'rat' counts the rows"),
    ],
)
def test_doubtful_columns_are_not_guessed(table, message):
    run = paired(table=table)
    assert (run.exit_code, run.stdout) == (2, "")
    assert message in run.stderr


def test_two_sided_as_r_spells_it():
    assert as_json("--alternative", "two.sided")["pvalue"] == EXACT_PVALUE


@pytest.mark.parametrize(
    ("name", "message"),
    [("a.doc", ".png"), ("absent/a.png", "No such file"), ("a.pgf", "could not be saved")],
)
def test_a_picture_that_cannot_be_saved_does_not_cost_the_result(
    name, message, tmp_path, monkeypatch
):
    monkeypatch.setenv("PATH", "")  # So that there is no LaTeX.
    run = paired("--plot", str(tmp_path / name), table=LABOUR)
    assert (run.exit_code, run.stderr.count("Error: "), list(tmp_path.iterdir())) == (2, 1, [])
    assert message in run.stderr
    assert "p-value = 0.0152" in run.stdout


def test_arguments_are_not_expanded_on_windows(monkeypatch, capsys):
    monkeypatch.setattr("click.core.os", SimpleNamespace(name="nt", environ={}))
    monkeypatch.chdir(EXAMPLES)
    monkeypatch.setattr("sys.argv", ["mvperm", "paired", "labour.csv", "--missing", "*"])
    main(prog_name="mvperm", standalone_mode=False)
    assert "p-value = 0.0152" in capsys.readouterr().out
