"""Writing a result loses nothing: neither the user's files, nor other results, nor its own."""

import errno
import json
import os
import subprocess

import pytest

import optirel
from optirel.report.custody import MANIFEST, Custody
from tests.support import COMMAND, written

STUDY = """\
parts: {p: {life: {dist: exponential, mean: 5}, cost: 1}}
blocks: {b: {part: p, units: {max: 3}}}
system: b
budget: {cost: [1, 2, 3]}
"""
QUICK = ("--no-report", "--format", "svg")


@pytest.fixture
def study(tmp_path):
    return written(tmp_path, STUDY, "s.yaml")


def test_a_file_of_the_users_is_never_replaced_and_nothing_is_solved(cli, study, monkeypatch):
    bill = written(study.parent, "part,mtbf\n", "bill.csv")
    monkeypatch.setattr("optirel.cli.commands.Inquiry", None)
    code, _, errors = cli("sweep", study, "--out", ".")
    assert (code, bill.read_text()) == (2, "part,mtbf\n")
    assert "bill.csv: optirel did not write this file" in errors


@pytest.mark.parametrize("with_manifest", [True, False])
def test_another_commands_results_are_moved_aside(cli, study, with_manifest):
    cli("sweep", study, *QUICK)
    folder = study.parent / "results/s"
    before = {p.name: p.read_bytes() for p in folder.glob("[!.]*")}
    if not with_manifest:
        (folder / MANIFEST).unlink()
    assert "Moved the sweep results" in cli("compare", study, *QUICK)[2]
    assert {p.name: p.read_bytes() for p in (folder / "earlier-sweep").iterdir()} == before
    assert optirel.load_result(folder).kind == "compare"


def test_our_stale_files_go_but_edited_ones_and_strangers_stay(cli, study):
    cli("sweep", study, "--no-report", "--format", "svg,pdf")
    folder = study.parent / "results/s"
    written(folder, "mine", "frontier.csv"), written(folder, "mine", "notes.txt")
    study.write_text(STUDY.replace("mean: 5", "mean: 6"))
    cli("sweep", study, *QUICK)
    assert not list(folder.glob("*.pdf"))
    assert (folder / "edited/frontier.csv").read_text() == (folder / "notes.txt").read_text()


def test_two_runs_cannot_share_a_folder(cli, study, monkeypatch):
    monkeypatch.setattr("optirel.report.custody._PATIENCE", 0.01)
    with Custody(study.parent / "out", "sweep", "s", []):
        assert "another run" in cli("sweep", study, "--out", "out")[2]


def test_a_folder_that_cannot_be_written_is_refused_before_solving(cli, study, monkeypatch):
    monkeypatch.delattr("optirel.analysis.inquiry.Inquiry.finish")
    code, output, errors = cli("sweep", study, "--out", study / "inside a file")
    assert (code, output) == (2, "") and "cannot write here" in errors


def test_a_full_disk_costs_no_result(cli, study, monkeypatch):
    def fsync(descriptor):
        if "results" in os.readlink(f"/proc/self/fd/{descriptor}"):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", fsync)
    monkeypatch.setattr("tempfile.tempdir", str(study.parent))
    code, output, errors = cli("sweep", study, "--json")
    assert code == 2 and "Make room" in errors
    kept = optirel.load_result(next(study.parent.glob("optirel-*")))
    assert kept.to_dict() == json.loads(output)


def test_a_closed_pipe_and_a_wrong_backend_cost_no_result(study):
    run = subprocess.Popen(
        [*COMMAND, "sweep", study, *QUICK],
        cwd=study.parent,
        env=os.environ | {"MPLBACKEND": "nonsense"},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )
    run.stdout.close()
    errors = run.stderr.read()
    assert run.wait() == 0 and b"could not be printed" in errors and b"Traceback" not in errors
    assert (study.parent / "results/s/frontier.svg").exists()


def test_the_star_survives_a_windows_console(study):
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    output = subprocess.check_output(
        [*COMMAND, "sweep", study, *QUICK], cwd=study.parent, env=environment
    )
    assert b"* 2" in output and b"?" not in output


def test_a_name_that_no_font_draws_is_warned_of(tmp_path):
    study = optirel.Study(name="\U00013000", parts={"p": {"reliability": 0.9}}, system="p")
    with pytest.warns(UserWarning, match="No installed font"):
        optirel.evaluate(study).save(tmp_path, formats="svg", report=False)
