import json
import shutil
import signal
import subprocess
import sys

import pytest

import optirel
from optirel.optimize.solve import Sweeper
from tests.support import COMMAND, CONFIGS, ROOT, eventually, hard_study, written


def test_json_is_exactly_the_result_and_a_report_is_rebuilt_without_solving(
    cli, tmp_path, monkeypatch
):
    code, out, _ = cli("sweep", CONFIGS / "pump-line.yaml", "--json", "--format", "svg")
    folder = tmp_path / "results/pump-line"
    assert code == 0
    assert (
        json.loads(out)
        == json.loads((folder / "result.json").read_text())
        == optirel.sweep(CONFIGS / "pump-line.yaml").to_dict()
    )
    page = (folder / "report.html").read_bytes()
    assert len(page) < 2e6 and not list(folder.glob("*.png")) and not list(folder.glob(".*.tmp"))

    monkeypatch.setattr(Sweeper, "solve", None)
    monkeypatch.setattr("optirel.analysis.what_if.turning.solve_one", None)
    assert cli("report", folder / "result.json", "--out", "again", "--format", "svg")[0] == 0
    assert (tmp_path / "again/report.html").read_bytes() == page

    code, out, _ = cli(
        "evaluate",
        folder / "result.json",
        "--point",
        3,
        "--at",
        "1 year",
        "--no-report",
        "--format",
        "svg",
    )
    assert code == 0 and "2 × pump (cold)" in out
    assert optirel.load_result(folder).kind == "sweep"


def test_compare_opens_with_its_recommendation(cli, tmp_path):
    code, out, _ = cli(
        "compare",
        CONFIGS / "four-components.yaml",
        "--block",
        "c4",
        "--out",
        "x",
        "--format",
        "svg",
    )
    assert code == 0 and out.splitlines()[2].startswith("Add a spare to c4: at best, a cold")
    assert {"reliability.svg", "hazard.svg", "gains.svg", "report.html"} <= {
        path.name for path in (tmp_path / "x").iterdir()
    }


def test_fit_prints_the_line_for_a_study_and_draws_its_plots(cli, tmp_path):
    code, out, err = cli(
        "fit", written(tmp_path, "time\n1\n3\n", "log.csv"), "--dist", "exponential"
    )
    assert code == 0 and "life: {dist: exponential, rate: 0.5}" in out and "too few" in err
    assert (tmp_path / "results/log/probability.png").exists() and (
        tmp_path / "results/log/ttt.png"
    ).exists()


@pytest.mark.parametrize("example", sorted(path.stem for path in CONFIGS.glob("*.yaml")))
def test_init_writes_an_example_that_checks_and_never_overwrites_it(cli, example):
    assert cli("init", example)[0] == 0
    code, out, err = cli("check", f"{example}.yaml")
    assert (code, out.splitlines()[-1]) == (0, "The study has no mistakes.")
    assert "Only 3 failures" in err if example == "proven-or-new" else not err
    assert cli("init", example)[0] == 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["sweep", "absent.yaml"], "absent.yaml: cannot read it"),
        (["sweep", CONFIGS / "fyffe.csv"], "this is not a study"),
        (["sweep", CONFIGS / "bridge.yaml", "--solver", "exakt"], "Did you mean `exact`?"),
        (["sweep", CONFIGS / "bridge.yaml", "--format", "bmp"], "cannot be saved as `bmp`"),
        (["sweep", CONFIGS / "bridge.yaml", "--time-limit", "0"], "above 0"),
        (["sweep", CONFIGS / "three-components.yaml", "--all"], "discrete choices"),
        (["evaluate", CONFIGS / "four-components.yaml", "--at", "-1"], "not negative"),
        (["compare", CONFIGS / "four-components.yaml", "--block", "c5"], "no block `c5`"),
        (["report", CONFIGS / "bridge.yaml"], "not a whole result"),
        (["serve", "--host", "0.0.0.0"], "needs a token"),
    ],
)
def test_bad_input_exits_2_with_a_remedy(cli, arguments, words):
    code, out, err = cli(*arguments)
    assert (code, out) == (2, "")
    assert words in err


def test_serve_without_its_extra_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    monkeypatch.delitem(sys.modules, "optirel.service.server", raising=False)
    code, _, err = cli("serve")
    assert code == 2 and '".[service]"' in err


def test_several_studies_each_get_a_folder(cli, tmp_path):
    study = (
        "parts: {p: {reliability: 0.5, cost: 1}}\nblocks: {b: {part: p, "
        "units: {min: 1}}}\nsystem: b\nbudget: {cost: %d}"
    )
    paths = [written(tmp_path, study % budget, f"s{budget}.yaml") for budget in (1, 2)]
    code, out, _ = cli("sweep", *paths, "--json", "--no-report", "--format", "svg", "--out", "both")
    assert (code, [json.loads(line)["points"][0]["value"] for line in out.splitlines()]) == (
        0,
        [0.5, 0.75],
    )
    assert (tmp_path / "both/s2/frontier.csv").exists()


@pytest.mark.slow
def test_ctrl_c_saves_the_finished_points_and_the_best_so_far(tmp_path):
    study = hard_study(points=1)
    study["budget"]["cost"].insert(0, 1)
    path = written(tmp_path, json.dumps(study))
    command = [*COMMAND, "sweep", path, "--out", tmp_path, "--no-report", "--format", "svg"]
    progress = tmp_path / "progress.txt"
    with (
        progress.open("w") as errors,
        subprocess.Popen(
            command,
            cwd=ROOT,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process,
    ):
        eventually((tmp_path / "checkpoint.jsonl").exists)
        eventually(lambda: ", gap " in progress.read_text())  # the search has a design and a bound
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    done, stopped = optirel.load_result(tmp_path).points
    assert (done["status"], stopped["status"]) == ("infeasible", "feasible")
    assert stopped["bound"] > stopped["value"]


def test_help_imports_nothing_heavy():
    probe = (
        "import sys, optirel.cli.app; print({'numpy', 'scipy', 'matplotlib'} & set(sys.modules))"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", probe], cwd=ROOT, text=True).strip()
        == "set()"
    )


@pytest.mark.slow
def test_a_wheel_runs_outside_the_checkout(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), tmp_path, "zip")
    for arguments in (
        ["init"],
        ["sweep", "study.yaml", "--sensitivity", "0"],
        ["init", "--schema"],
    ):
        subprocess.run([*COMMAND, *arguments], cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "optirel/configs/fyffe.csv").exists() and (
        tmp_path / "optirel/service/static/app.js"
    ).exists()
    assert {"result.json", "frontier.csv", "frontier.png", "spend.svg", "report.html"} <= {
        path.name for path in (tmp_path / "results/study").iterdir()
    }
