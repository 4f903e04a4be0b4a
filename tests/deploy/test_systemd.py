"""The units, as systemd's own tools judge them."""

import shutil
import subprocess
import sys
from pathlib import Path

from cadenced_adapters.config import load_inputs
from tests.support.servers import tool, write_queue

ROOT = Path(__file__).parents[2]
UNIT = ROOT / "systemd/cadenced@.service"


def analyze(*words):
    return subprocess.run([tool("systemd-analyze"), *words], capture_output=True, text=True)


def verified(tmp_path, text):
    """The unit is checked with this environment's `cadenced` in place of the installed one."""
    program = str(Path(sys.executable).with_name("cadenced"))
    path = tmp_path / "cadenced@kpf.service"
    path.write_text(text.replace("/opt/cadenced/bin/cadenced", program))
    return analyze("verify", "--recursive-errors=no", path)


def test_the_unit_verifies_without_a_word(tmp_path):
    result = verified(tmp_path, UNIT.read_text())
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")


def test_verifying_would_catch_a_misspelt_key(tmp_path):
    assert verified(tmp_path, UNIT.read_text().replace("WatchdogSec", "WatchdogSecs")).returncode


def test_its_exposure_is_at_most_two_and_a_half():
    result = analyze("security", "--offline=true", "--threshold=25", UNIT)
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_example_configuration_loads_and_names_the_units_state_folder(tmp_path):
    config = write_queue(tmp_path)
    shutil.copy(ROOT / "deploy/cadenced.toml", config)
    (tmp_path / "past.csv").write_text("id,timestamp\n")
    assert load_inputs(config).config.daemon.state_dir == Path("/var/lib/cadenced/kpf")
    assert "\nStateDirectory=cadenced/%i\n" in UNIT.read_text()

    head, optional = config.read_text().split("# [weewx]")
    config.write_text(head + "[weewx]" + optional.replace("\n# ", "\n"))
    settings = load_inputs(config).config
    assert settings.weewx.topic == "weather/loop"
    assert settings.alpaca.safety_monitor


def test_the_timer_that_downloads_sheets_verifies(tmp_path):
    for kind in ("service", "timer"):
        shutil.copy(ROOT / f"systemd/cadenced-sheets@.{kind}", tmp_path / f"sheets@kpf.{kind}")
    result = analyze("verify", "--recursive-errors=no", *tmp_path.glob("sheets@*"))
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
