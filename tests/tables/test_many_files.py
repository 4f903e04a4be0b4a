"""Requests from a list of files or a pattern."""

import json
import subprocess
from pathlib import Path

import pytest

from cadenced.domain import InputError
from cadenced_adapters.cli._check import check
from cadenced_adapters.config import load_inputs
from cadenced_adapters.runtime._input_files import InputFiles
from tests.support.servers import wait_until

HEADER = "name,program,ra,dec,exptime\n"
VEGA, DENEB, BAD = "Vega,{},279.2,38.8,60\n", "Deneb,{},310.4,45.3,60\n", "Mira,{},34.8,-95,60\n"


class Sheets:
    """A queue in a folder whose name looks like a pattern."""

    def __init__(self, tmp_path):
        self.folder = tmp_path / "queue [2027B]"
        (self.folder / "sheets").mkdir(parents=True)
        self.config = self.folder / "cadenced.toml"
        self.name("sheets/*.csv")
        self.write("a", "A", VEGA)
        self.write("b", "B", VEGA, DENEB)

    def name(self, requests, more=""):
        self.config.write_text(
            f"[files]\nrequests = {json.dumps(requests)}\nnights = [2027-08-01]\n{more}\n"
            '[telescope]\npreset = "keck1"\n'
        )

    def path(self, stem):
        return self.folder / "sheets" / f"{stem}.csv"

    def write(self, stem, program, *rows):
        self.path(stem).write_text(HEADER + "".join(row.format(program) for row in rows))

    def load(self):
        return load_inputs(self.config).tables

    def watch(self):
        return InputFiles(self.config, load_inputs(self.config), watch=True)


@pytest.fixture
def sheets(tmp_path):
    return Sheets(tmp_path)


def ids(loaded):
    return [each.id for each in loaded.queue.requests]


def reread(files):
    files.read()
    assert files.refusal is None
    return files.inputs.tables


@pytest.mark.parametrize(
    "requests",
    ["sheets/*.csv", "**/?.csv", ["sheets/a.csv", "sheets/b.csv"], ["sheets/a.csv", "sheets/*"]],
)
def test_a_list_and_a_pattern_give_the_same_queue(sheets, requests):
    sheets.name(requests)
    loaded = sheets.load()
    assert (ids(loaded), loaded.summary) == (["Vega@A", "Vega@B", "Deneb@B"], "")


def test_a_pattern_passes_over_litter_and_the_other_tables(sheets):
    sheets.path("~$a").write_text("lock")
    sheets.path("hours").write_text("program,hours\nA,2\n")
    sheets.name("sheets/*.csv", 'programs = "sheets/hours.csv"')
    assert (sheets.load().held_back, sheets.load().queue.program_hours) == ((), {"A": 2})


def test_ids_do_not_change_as_files_come_and_go(sheets):
    sheets.path("a").unlink()
    assert ids(sheets.load()) == ["Vega@B", "Deneb@B"]
    sheets.write("c", "", VEGA)
    sheets.write("d", "", VEGA)
    assert ids(sheets.load()) == ["Vega@B", "Deneb@B", "Vega@sheets/c", "Vega@sheets/d"]


def test_two_spellings_of_a_program_are_one_program_and_keep_their_ids(sheets):
    sheets.write("a", "b", "Altair,{},297.7,8.9,60\n")
    loaded = sheets.load()
    assert (loaded.queue.programs, ids(loaded)[0]) == (["B"], "Altair@b")


def test_a_bad_row_holds_back_its_own_file_alone(sheets):
    sheets.write("b", "B", VEGA, BAD)
    loaded = sheets.load()
    (held,) = loaded.held_back
    assert ids(loaded) == ["Vega@A"]
    assert (held.file, held.programs) == ("sheets/b.csv", ("B",))
    assert held.problems[0].startswith('sheets/b.csv, line 3 (Mira): dec is "-95"')
    assert loaded.warnings[0].startswith("sheets/b.csv (B) is held back, and none of its requests")


def test_check_fails_and_names_the_file_after_showing_the_rest(sheets, capsys):
    sheets.write("b", "B", BAD)
    with pytest.raises(InputError, match=r"sheets/b.csv, line 2 \(Mira\)"):
        check(sheets.config, "2027-08-01", as_json=True)
    shown = json.loads(capsys.readouterr().out)
    assert (shown["requests"], shown["held_back"][0]["programs"]) == (1, ["B"])
    with pytest.raises(InputError, match="is held back"):
        check(sheets.config, "2027-08-01")


@pytest.mark.parametrize(
    ("requests", "message"),
    [
        ("sheet/*.csv", r"no file matches sheet/\*.csv"),
        (["absent.csv"], "absent.csv: No such file"),
        ([], "name a file, a pattern"),
        (["a.csv", 3], "name a file, a pattern"),
    ],
)
def test_a_queue_with_no_good_file_is_refused(sheets, requests, message):
    sheets.name(requests)
    with pytest.raises(InputError, match=message):
        sheets.load()


def test_the_daemon_keeps_a_bad_files_last_good_version_while_the_others_change(sheets):
    files = sheets.watch()
    sheets.path("b").write_text("<!DOCTYPE html>\n<html>Sign in")
    assert ids(reread(files)) == ["Vega@A", "Vega@B", "Deneb@B"]
    sheets.write("a", "A", DENEB)
    assert ids(reread(files)) == ["Deneb@A", "Vega@B", "Deneb@B"]
    assert "sheets/b.csv (B) is held back, and its last good version stays" in files.not_in_force
    assert "a web page" in files.not_in_force
    assert not files.read()
    sheets.write("b", "B", VEGA)
    assert (ids(reread(files)), files.not_in_force) == (["Deneb@A", "Vega@B"], None)


def test_the_daemon_notices_files_that_come_and_go(sheets):
    files = sheets.watch()
    wait_until(files.edited)
    files.read()
    sheets.write("c", "C", VEGA)
    sheets.path("a").unlink()
    wait_until(files.edited)
    assert ids(reread(files)) == ["Vega@B", "Deneb@B", "Vega@C"]


def test_a_newcomer_that_repeats_an_id_is_held_back_even_if_it_sorts_first(sheets):
    files = sheets.watch()
    sheets.write("a copy of b", "B", DENEB)
    (held,) = reread(files).held_back
    assert held.file == "sheets/a copy of b.csv"
    assert '"Deneb@B" is also that of a request in sheets/b.csv' in held.problems[0]


def test_a_request_may_move_from_one_file_to_another(sheets):
    files = sheets.watch()
    sheets.write("a2", "B", DENEB)
    sheets.write("b", "B", VEGA)
    loaded = reread(files)
    assert (ids(loaded), loaded.held_back) == (["Vega@A", "Deneb@B", "Vega@B"], ())


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_the_shipped_script_fetches_sheets_and_keeps_one_whose_download_fails(
    sheets, tmp_path, line_end
):
    script = Path(__file__).resolve().parents[2] / "deploy" / "fetch-sheets.sh"
    (online := tmp_path / "online.csv").write_text(HEADER + DENEB.format("A"))
    lines = ["# ours", f"b {(tmp_path / 'gone.csv').as_uri()}", "", f"a {online.as_uri()}"]
    (sheets.folder / "sheets.txt").write_bytes(line_end.join(lines).encode())
    done = subprocess.run(["sh", script, sheets.folder], capture_output=True)
    assert (done.returncode, ids(sheets.load())) == (1, ["Deneb@A", "Vega@B", "Deneb@B"])
    assert done.stderr.count(b"curl:") == 1
