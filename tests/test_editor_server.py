"""The editor's guards, files and memory, on servers that the tests start on loopback."""

import json
import socket
import subprocess
import sys

import pytest
from editor_setup import Client, in_line, move, running, two_lines

import hallplan
from hallplan import editing
from hallplan.editor.server import MOST_BYTES

HALL, START = two_lines(), in_line()
SAVE, UNDO = {"do": "save"}, {"do": "undo"}
LOCK = {"do": "lock", "machines": ["packer"], "locked": True}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """An editor that is only sent what it must refuse, so nothing may change."""
    out = tmp_path_factory.mktemp("out")
    (out / "notes.txt").write_text("private")
    with running(HALL, START, out) as client:
        key = client.act()["key"]
        yield client
        assert client.act()["key"] == key


def refusal(answer):
    return answer[0], json.loads(answer[1])["error"]


def test_it_listens_on_loopback_only(guarded):
    assert guarded.address.startswith("http://127.0.0.1:")
    assert len(guarded.query.removeprefix("token=")) >= 32


@pytest.mark.parametrize("query", ["", "token=", "token=wrong", "token=%C3%A4"])
@pytest.mark.parametrize(("method", "path"), [("GET", "/"), ("GET", "/state"), ("POST", "/actions")])
def test_the_token_is_needed(guarded, method, path, query):
    body = json.dumps([move("packer", 24, 12)]) if method == "POST" else None
    status, error = refusal(guarded.ask(method, path, body, query=query))
    assert status == 403 and "token" in error


@pytest.mark.parametrize(
    ("header", "value", "word"),
    [
        ("Host", "planner.example:{port}", "Host"),
        ("Host", "127.0.0.1.example:{port}", "Host"),
        ("Host", "127.0.0.1", "Host"),
        ("Origin", "http://planner.example", "another site"),
        ("Origin", "http://127.0.0.1:{port}0", "another site"),
        ("Origin", "null", "another site"),
    ],
)
def test_a_foreign_host_or_origin_is_refused(guarded, header, value, word):
    headers = {header: value.format(port=guarded.port)}  # only a header: the request goes to our own server
    for request in (("GET", "/", None), ("POST", "/actions", json.dumps([LOCK]))):
        status, error = refusal(guarded.ask(*request, headers))
        assert status == 403 and word in error


def test_its_own_origin_is_served_and_confined(guarded):
    status, _, headers = guarded.ask("GET", "/", headers={"Origin": f"http://127.0.0.1:{guarded.port}"})
    assert status == 200 and "Access-Control-Allow-Origin" not in headers
    assert "default-src 'none'" in headers["Content-Security-Policy"]


@pytest.mark.parametrize("path", ["/notes.txt", "/../notes.txt", "/static/main.js", "/assets/main.js"])
def test_no_file_is_served(guarded, path):
    status, error = refusal(guarded.ask("GET", path))
    assert status == 404 and "nothing here" in error


def test_the_size_limit(guarded):
    stated = guarded.ask("POST", "/actions", headers={"Content-Length": str(MOST_BYTES + 1)})
    in_chunks = guarded.ask("POST", "/actions", iter([b"[]", b" " * MOST_BYTES]))
    for status, error in map(refusal, (stated, in_chunks)):
        assert status == 413 and "1,048,576 bytes" in error


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("", "not JSON"),
        (b"\xff\xfe\xfd", "not JSON"),
        pytest.param("[" * 100_000, "not JSON", id="deep"),
        ({"do": "undo"}, "a list of objects"),
        ([{"do": "mov"}], "did you mean 'move'"),
        ([{"do": ["undo"]}], "do must be one of"),
        ([UNDO] * 201, "limit of 200 actions"),
        ([{"do": "save", "path": "elsewhere"}], "path"),
        ([LOCK, {"do": "move"}], "machines"),
        ([move("paker", 1, 1)], "did you mean 'packer'"),
        ([move("packer", 24_000, 8)], "far outside the hall"),
        ([{"do": "move", "machines": [{"id": "packer", "x": float("nan"), "y": 1, "facing": "up"}]}], "x"),
        ([{"do": "move", "machines": [{"id": "packer", "x": 1, "y": 1, "facing": "north"}]}], "facing"),
        ([LOCK | {"machines": ["oven"]}], "no machine 'oven'"),
        ([{"do": "improve", "max_move": -1}], "max_move"),
        ([{"do": "improve", "seconds": "long"}], "seconds"),
        ([{"do": "pick", "index": -1}], "index"),
    ],
)
def test_a_bad_request_is_explained(guarded, body, words):
    sent = body if isinstance(body, str | bytes) else json.dumps(body)
    status, error = refusal(guarded.ask("POST", "/actions", sent))
    assert status == 400 and words in error


def test_a_wrong_method_type_or_moment(guarded):
    assert guarded.ask("GET", "/actions")[0] == 405
    assert guarded.ask("POST", "/actions", "[]", {"Content-Type": "text/plain"})[0] == 415
    assert guarded.ask("POST", "/actions", '[{"do": "pick", "index": 3}]')[0] == 409


def test_a_locked_machine_stays(tmp_path):
    with running(HALL, START, tmp_path) as client:
        answer = client.ask("POST", "/actions", json.dumps([LOCK, move("packer", 24, 12)]))
        assert refusal(answer) == (409, "packer is locked; unlock it first")


def test_belts_come_back_when_a_machine_is_dragged_on(tmp_path):
    with running(HALL, START, tmp_path) as client:
        view = client.act(move("labeller", 17, 9), move("labeller", 20, 20))["view"]
    assert [cost["change"] for cost in view["costs"]] == ["as at the start"] * 2


def test_an_invalid_layout_is_only_a_draft_and_leaves_the_last_save(tmp_path):
    with running(HALL, START, tmp_path) as client:
        client.act(SAVE)
        saved = {file: file.read_bytes() for file in tmp_path.glob("[!.]*.*")}
        assert "only as a draft" in client.act(move("scanner", 23, 9), LOCK, SAVE)["notice"]
        assert all(file.read_bytes() == content for file, content in saved.items())
        assert hallplan.read_layout(tmp_path / "draft.json").poses["scanner"].x == 23
        assert hallplan.read(tmp_path / "draft-instance.json").machine["packer"].fixed
        client.act(UNDO, UNDO, SAVE)
    assert not list(tmp_path.glob("draft*"))


def test_save_writes_only_under_out_and_keeps_the_users_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (out := tmp_path / "out").mkdir()
    (out / "layout.json").write_text("mine")
    (outside := tmp_path / "outside.json").write_text("mine too")
    (out / "instance.json").symlink_to(outside)
    with running(two_lines(name="../up"), START, out) as client:
        assert "The earlier layout.json is kept" in client.act(SAVE)["notice"]
    assert (out / "kept/layout-1.json").read_text() == "mine" and outside.read_text() == "mine too"
    assert set(tmp_path.iterdir()) == {out, outside}


def test_what_a_restart_goes_on_from(tmp_path):
    def packer(instance, layout, *actions, fresh=False):
        with running(instance, layout, tmp_path, fresh) as client:
            client.act(*actions)
            return client.place("packer")[:2]

    assert packer(HALL, START, move("packer", 25, 8), SAVE, move("packer", 26, 8)) == (26, 8)
    assert packer(HALL, START) == packer(HALL, None) == (26, 8)
    assert packer(HALL, hallplan.read_layout(tmp_path / "layout.json")) == (26, 8)
    assert packer(two_lines(third="oven"), None) == (26, 8)  # the instance was changed meanwhile
    assert packer(HALL, START, fresh=True) == (24, 8)
    assert packer(HALL, START, UNDO) == (26, 8)
    assert packer(HALL, editing.move(HALL, START, [START.poses["packer"].replace(x=28)]).layout) == (28, 8)


@pytest.mark.parametrize("layout", [None, START.replace(conveyors=())], ids=["nothing", "positions"])
def test_a_start_without_belts(tmp_path, layout):
    with running(HALL, layout, tmp_path) as client:
        view = client.finish()["view"]
    assert not view["violations"] and view["costs"][0]["change"] == "as at the start"


@pytest.fixture
def command(tmp_path):
    hallplan.write(HALL, tmp_path / "hall.json")
    hallplan.write_layout(START, tmp_path / "start.json")
    return [
        "edit",
        tmp_path / "hall.json",
        tmp_path / "start.json",
        "--no-browser",
        "--out",
        tmp_path / "out",
    ]


def test_a_killed_server_loses_no_edit(command, tmp_path):
    with subprocess.Popen([sys.executable, "-m", "hallplan", *command], stdout=subprocess.PIPE) as process:
        try:
            first = Client(process.stdout.readline().decode().strip())
            first.act(move("packer", 24, 12), LOCK, move("scanner", 12, 8), UNDO)
        finally:
            process.kill()
    with running(HALL, START, tmp_path / "out") as client:
        view = client.act()["view"]
        assert client.place("packer") == (24, 12, "right") and client.query != first.query
    assert (view["undo"], view["redo"], view["violations"]) == ("lock packer", "move scanner", [])


def test_what_keeps_the_command_from_starting(command, cli, tmp_path):
    def error(*more):
        code, out, err = cli(*command, *more)
        assert (code, out) == (2, "")
        return err

    assert "port must be a whole number from 0 to 65,535" in error("--port", 70_000)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "choose another" in error("--port", taken.getsockname()[1])
    with running(HALL, START, tmp_path / "out"):
        assert "another editor has this hall open" in error()
    next((tmp_path / "out").glob(".hallplan-edits-*.sqlite")).write_text("not a database" * 100)
    assert "are damaged; move that file" in error()
