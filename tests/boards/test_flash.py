"""`legion flash` and `legion doctor`, with a fake loader and fake ports."""

import shlex
from types import SimpleNamespace

import pytest
from serial.tools.list_ports_common import ListPortInfo

from legion_boards import doctor, flash
from legion_boards.catalog import get_board
from legion_fpga.cli import main
from legion_golden.errors import LegionError

FLASH = ["flash", "--board", "ulx3s-12f", "--tools", "native"]
DOCTOR = ["doctor", "--board", "ulx3s-12f", "--tools", "native"]
NO_LIBRARY = {
    "openFPGALoader starts": 127,
    "openFPGALoader says": "error while loading shared libraries: libftdi1.so.2: cannot open",
}


@pytest.mark.parametrize(
    ("name", "persistent", "expected"),
    [
        ("ulx3s-85f", False, "--board ulx3s --write-sram"),
        ("ulx3s-85f", True, "--board ulx3s --write-flash --verify"),
        ("tangnano9k", False, "--board tangnano9k --write-sram"),
        ("icebreaker", False, "--board ice40_generic --write-flash --verify"),
    ],
)
def test_ram_or_flash_as_the_board_allows(name, persistent, expected):
    arguments = flash.loader_arguments(get_board(name), "file", persistent=persistent)
    assert arguments == [*expected.split(), "file"]


def test_a_dry_run_prints_what_a_real_one_runs(fake_tools, capsys):
    assert main([*FLASH, "--persistent", "--dry-run"]) == 0
    path, *arguments = shlex.split(capsys.readouterr().out)
    assert path == str(fake_tools.folder / "openFPGALoader")
    assert "openFPGALoader" not in fake_tools.names()
    assert main([*FLASH, "--persistent"]) == 0
    assert fake_tools.calls() == [["openFPGALoader", *arguments]]
    assert "--write-flash" in arguments


#: Failures in the words of openFPGALoader 1.1.1, and what to quote of each.
QUIET_FAILURES = {
    "Writing: 100.00%\nDone\nReset and Wait for CDONE:Fail": "CDONE:Fail",
    "Wait for CDONE FAIL": "Wait for CDONE FAIL",
    "Either GOWIN_VLD or POR should be set, aborting: displayReadReg 00000000": "aborting",
    "Erase SRAM DONE\ntimeout": "timeout",
    "Load SRAM: 100.00%\nDone\nDONE\nCRC check : FAIL": "CRC check : FAIL",
    "Reading: 12.00%\rVerification failed at 4096": "Verification failed at 4096",
    "mismatch between target's idcode and bitstream idcode": "mismatch between",
    "Error: block protection is set": "block protection",
    "wait: Error": "wait: Error",
}


@pytest.mark.parametrize(("said", "quoted"), QUIET_FAILURES.items(), ids=QUIET_FAILURES.values())
def test_a_failure_with_status_0_is_an_error(fake_tools, said, quoted):
    fake_tools.plan({"openFPGALoader prints": said})
    with pytest.raises(LegionError, match=rf"could not load the iCEBreaker \([^\r\n]*{quoted}"):
        flash.load(get_board("icebreaker"), [flash.locate_loader()], lambda text: None)


@pytest.mark.parametrize("name", ["ulx3s-85f", "icebreaker"])
def test_a_protected_flash_is_not_blamed_on_the_cable(fake_tools, name):
    said = "unlock blocks\nError: block protection is set\n can't unlock without --unprotect-flash"
    fake_tools.plan({"openFPGALoader prints": said})
    with pytest.raises(LegionError, match=r"write-protected.*--unprotect-flash") as caught:
        flash.load(get_board(name), [flash.locate_loader()], lambda text: None)
    assert "cable" not in str(caught.value)
    assert ("--offset 0x200000" in str(caught.value)) == (name == "ulx3s-85f")


def test_a_failed_load_is_not_called_loaded(fake_tools, capsys):
    fake_tools.plan({"openFPGALoader ends": 1})
    assert main(FLASH) == 1
    printed = capsys.readouterr()
    assert "could not load the ULX3S 12F (status 1)" in printed.err
    assert printed.out == ""


def test_the_loaders_warnings_are_no_failure(fake_tools, capsys):
    said = [
        "Can't read iSerialNumber field from FTDI: considered as empty string",
        "writing verification not supported",
        "CRC check: Success",
        "Loopback failed, expect problems on later runs 0",
    ]
    fake_tools.plan({"openFPGALoader prints": "\n".join(said)})
    assert main(FLASH) == 0
    assert capsys.readouterr().out.startswith("Loaded build")


@pytest.mark.parametrize(
    ("words", "offset", "warned"),
    [
        ("", [], False),
        ("--persistent", [], True),
        ("--persistent --offset 0", [], False),
        ("--persistent --offset 0x200000", ["--offset", "2097152"], False),
    ],
)
def test_a_bootloader_is_warned_of_or_kept(fake_tools, capsys, words, offset, warned):
    assert main([*FLASH, *words.split()]) == 0
    assert fake_tools.calls()[-1][5:-1] == offset
    said = capsys.readouterr().err
    assert ("--offset 0x200000" in said.partition("generating")[0]) == warned


def test_a_person_has_time_to_heed_the_warning(fake_tools, monkeypatch):
    def ctrl_c(seconds):
        raise KeyboardInterrupt

    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setattr("legion_fpga.cli.flash.sleep", ctrl_c)
    assert main([*FLASH, "--persistent"]) == 130
    assert fake_tools.calls() == []


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("ulx3s-12f --offset 0x200000", "needs --persistent"),
        ("ulx3s-85f --persistent --offset 0x100000", "0, or 0x200000"),
        ("ulx3s-85f --persistent --offset 2M", "such as 0x200000"),
        ("icebreaker --offset 0x200000", "starts only from address 0"),
        ("tangnano9k --persistent --offset 0x200000", "starts only from address 0"),
    ],
)
def test_an_offset_that_would_not_start_is_refused(fake_tools, capsys, words, reason):
    assert main(["flash", "--tools", "native", "--board", *words.split()]) == 2
    assert reason in capsys.readouterr().err
    assert fake_tools.calls() == []


def test_a_loader_that_cannot_start_is_found_before_the_build(fake_tools, capsys):
    fake_tools.plan(NO_LIBRARY)
    assert main(FLASH) == 1
    assert "libftdi1.so.2 is missing" in capsys.readouterr().err
    assert fake_tools.calls() == []


def test_a_build_that_misses_timing_is_never_loaded(fake_tools):
    fake_tools.plan({"fmax": [30]})
    assert main(FLASH) == 1
    assert "openFPGALoader" not in fake_tools.names()


@pytest.fixture
def machine(fake_tools, monkeypatch, tmp_path):
    """One ULX3S and one other gadget, as plain files. Paths in `denied` are closed to the user."""
    ports = []
    for name, ids in (("ttyUSB0", (0x0403, 0x6015)), ("ttyACM0", (0x2341, 0x0043))):
        (tmp_path / name).touch()
        ports.append(port := ListPortInfo(str(tmp_path / name)))
        port.vid, port.pid, port.usb_device_path = *ids, str(tmp_path)
    (tmp_path / "busnum").write_text("1\n")
    (tmp_path / "devnum").write_text("12\n")
    machine = SimpleNamespace(ports=ports, denied=set(), node=tmp_path / "001" / "012")
    monkeypatch.setattr(doctor.list_ports, "comports", lambda: ports)
    monkeypatch.setattr(doctor, "USB_NODES", tmp_path)
    access = doctor.os.access
    monkeypatch.setattr(
        doctor.os,
        "access",
        lambda path, mode: (
            str(path) not in machine.denied and (path == machine.node or access(path, mode))
        ),
    )
    return machine


def test_a_healthy_machine(machine, capsys):
    assert main(DOCTOR) == 0
    printed = capsys.readouterr().out
    assert {line.split()[0] for line in printed.splitlines()} == {"ok"}
    assert "ttyUSB0" in printed and "ttyACM0" not in printed


def test_no_board_is_not_a_problem(machine, capsys):
    machine.ports.clear()
    assert main(DOCTOR) == 0
    assert "none is plugged in" in capsys.readouterr().out


def test_every_problem_comes_with_its_remedy(machine, fake_tools, monkeypatch, capsys):
    fake_tools.plan(NO_LIBRARY | {"yosys starts": 1})
    monkeypatch.setenv("PATH", str(fake_tools.folder))
    monkeypatch.delenv("CXX", raising=False)
    monkeypatch.setenv("LEGION_CACHE", machine.ports[1].device)
    machine.denied |= {machine.ports[0].device, str(machine.node)}
    assert main(DOCTOR) == 1
    problems = [line for line in capsys.readouterr().out.splitlines() if line.startswith("problem")]
    remedies = ["LEGION_CACHE", "install g++", "--tools pip", "apt install libftdi1-2", "usermod"]
    for line, remedy in zip(problems, [*remedies, 'ATTRS{idProduct}=="6015"'], strict=True):
        assert remedy in line


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr("platform.system", lambda: "Windows")
    monkeypatch.setattr("platform.machine", lambda: "AMD64")


def test_windows_reports_a_missing_dll_by_status_alone(fake_tools, windows, monkeypatch):
    silent = SimpleNamespace(returncode=0xC0000135, stdout="", stderr="")
    monkeypatch.setattr(flash.subprocess, "run", lambda *_, **__: silent)
    with pytest.raises(LegionError, match=r"a DLL is missing.*OSS CAD Suite") as refusal:
        flash.working_loader()
    assert "apt install" not in str(refusal.value)


@pytest.mark.parametrize(("name", "remedy"), [("icebreaker", "Interface 0"), ("ulx3s-12f", "back")])
def test_a_failed_load_on_windows_names_the_driver(fake_tools, windows, name, remedy):
    fake_tools.plan({"openFPGALoader ends": 1})
    with pytest.raises(LegionError, match=f"Zadig.*{remedy}"):
        flash.load(get_board(name), [flash.locate_loader()], lambda text: None)


def test_a_dry_run_is_quoted_for_windows(fake_tools, windows, capsys):
    assert main([*FLASH, "--dry-run"]) == 0
    assert capsys.readouterr().out.endswith('top.bit"\n')


def test_windows_needs_a_driver_and_no_compiler(machine, windows, fake_tools, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(fake_tools.folder))
    monkeypatch.delenv("CXX", raising=False)
    assert main(DOCTOR) == 0
    printed = capsys.readouterr().out
    assert "Zadig" in printed and "WSL" in printed


def test_wsl_needs_the_board_attached(machine, fake_tools, monkeypatch, capsys):
    monkeypatch.setattr("platform.release", lambda: "6.6.87.2-microsoft-standard-WSL2")
    machine.ports.clear()
    assert main(DOCTOR) == 0
    assert "usbipd attach --wsl" in capsys.readouterr().out
    fake_tools.plan({"openFPGALoader ends": 1})
    assert main(FLASH) == 1
    assert "usbipd attach --wsl" in capsys.readouterr().err


def test_a_machine_outside_the_range_is_told(machine, monkeypatch, capsys):
    monkeypatch.setattr("platform.system", lambda: "Darwin")
    monkeypatch.setattr("platform.machine", lambda: "x86_64")
    assert main(DOCTOR) == 0
    first = capsys.readouterr().out.splitlines()[0]
    assert first.startswith("note") and "Intel" in first


def test_pips_tools_are_found_without_path(machine, monkeypatch, fake_tools, capsys):
    monkeypatch.setenv("PATH", str(fake_tools.folder))
    main(["doctor"])
    found = [line.split()[1] for line in capsys.readouterr().out.splitlines() if line[:2] == "ok"]
    assert {"yosys", "icepack", "ecppack", "nextpnr-himbaechel", "gowin_pack"} <= set(found)
