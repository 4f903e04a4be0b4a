"""`explain` and `what-if`, as processes."""

import json

import pytest

from cadenced.domain import iso
from cadenced_adapters.store import FILE_NAME
from tests.support import tiny
from tests.support.servers import DaemonProcess, Mosquitto, Recorder, cadenced, write_queue

NOW = ("--now", iso(tiny.AFTERNOON), "--effort", 10)


@pytest.fixture
def config(tmp_path):
    path = write_queue(tmp_path, "[forecast]\nloss = 0")
    with (tmp_path / "requests.csv").open("a") as table:
        table.write("slow,[red]HD 1\x1b[2J,C,310,40,600,5,3,1,1,0,7\n")
        table.write("again,daily,C,310,40,600,1,0,1,1,0,7\n")
    return path


def test_explain_prints_the_sum_and_the_advice_as_plain_text(config):
    result = cadenced("explain", "slow", "-c", config, *NOW)
    text = " ".join(result.stdout.split())
    assert "Semester: 2 of 5 nights" in text
    assert "3 Spacing With 3 days between nights" in text
    assert "Shorten its spacing from 3 to 1 day. Solved again, it gains 3 nights" in text
    assert "[red]HD 1" in text
    assert "\x1b" not in text


def test_both_commands_count_the_daemons_events_and_leave_its_state_alone(config, tmp_path):
    with (
        Mosquitto(tmp_path) as broker,
        Recorder(broker.port) as client,
        DaemonProcess(config, broker.url) as daemon,
    ):
        client.send("command", {"id": "1", "command": "skip", "request_id": "sparse"})
        daemon.stop()
    database = daemon.state_dir / FILE_NAME
    before = database.read_bytes()
    explained = json.loads(cadenced("explain", " SPARSE", "-c", config, "--json", *NOW).stdout)
    assert explained["tonight"]["headline"] == "It is left out: skipped by the observer."

    more = tmp_path / "more.csv"
    more.write_text("starname;ra;dec;exptime;program_code;n_inter_max\nnew;310;40;60;D;9\n")
    time = tmp_path / "time.csv"
    time.write_text("start,stop\n2027-08-07T09:00,2027-08-07T11:00\n")
    words = ["--requests", more, "--allocation", time, "--night", "2027-08-07:0.25-0.5"]
    document = json.loads(cadenced("what-if", "-c", config, "--json", *words, *NOW).stdout)
    changes = {each["program"]: each["after"] - each["before"] for each in document["programs"]}
    assert changes == {"A": 0, "B": 0, "C": 1, "D": 7}
    assert database.read_bytes() == before


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["explain", "sparce"], 'did you mean "sparse"?'),
        (["explain", "DAILY"], 'give one id: "daily" (A), "again" (C)'),
        (["what-if"], "nothing to try"),
        (["what-if", "--night", "2027-08-09:0.5-0.2"], "from 0 to 1"),
        (["what-if", "--night", "2027-02-30"], "the evening's date"),
        (["what-if", "--night", "2026-08-09"], "none of that time is still to come"),
        (["what-if", "--requests", "absent.csv"], "absent.csv"),
    ],
)
def test_bad_input_is_named_with_its_cure(config, words, message):
    result = cadenced(*words, "-c", config, *NOW)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr


def test_what_if_takes_an_edited_sheet_of_many_to_replace_its_requests(tmp_path):
    config = write_queue(tmp_path)
    config.write_text(config.read_text().replace('"requests.csv"', '"sheets/*.csv"'))
    sheet = "starname,program,ra,dec,exptime,nights\nVega,A,310,40,300,{}\n"
    (tmp_path / "sheets").mkdir()
    (tmp_path / "sheets" / "a.csv").write_text(sheet.format(1))
    (edited := tmp_path / "edited.csv").write_text(sheet.format(2))
    result = cadenced("what-if", "--requests", edited, "--json", "-c", config, *NOW, check=True)
    document = json.loads(result.stdout)
    assert (document["replaced_requests"], document["added_requests"]) == (1, 0)
    assert [each["id"] for each in document["requests"]] == ["Vega@A"]
