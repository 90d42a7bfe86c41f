"""A small hall for the editor's tests, and an editor on a loopback port of its own."""

import http.client
import json
import threading
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import hallplan
from hallplan.editor.server import Server
from hallplan.editor.session import Session
from hallplan.folder import Folder


def two_lines(third="labeller", **changes):
    """A scanner and a packer between two doors at y = 8, and a third machine between two at y = 20."""
    ends = {"a": ("entry", 0, 8), "b": ("exit", 40, 8), "c": ("entry", 0, 20), "d": ("exit", 40, 20)}
    data = {
        "name": "two-lines",
        "hall": {"length": 40, "width": 26},
        "doors": [{"id": name, "kind": kind, "x": x, "y": y} for name, (kind, x, y) in ends.items()],
        "obstacles": [{"id": "column", "x": 34, "y": 14, "length": 1, "width": 1}],
        "machines": [
            {"id": n, "length": 2, "width": 4, "clearance": 0.5} for n in ("scanner", "packer", third)
        ],
        "materials": [
            {"amount": 10, "route": ["a", "scanner", "packer", "b"]},
            {"amount": 5, "route": ["c", third, "d"]},
        ],
        "conveyor": {"width": 0.8, "min_straight": 1.2, "cost_per_metre": 400, "turn_cost": 1500},
    }
    return hallplan.Instance.from_dict(data | changes)


def in_line(third="labeller"):
    """The best layout of `two_lines`: 500 and 27,200."""
    places = {"scanner": (10, 8), "packer": (24, 8), third: (20, 20)}
    runs = [("a", "scanner", 0, 8), ("scanner", "packer", 12, 22), ("packer", "b", 26, 40)]
    runs = [(*run, 8) for run in runs] + [("c", third, 0, 18, 20), (third, "d", 22, 40, 20)]
    conveyors = [
        {"from": a, "to": b, "path": [(x0, y), (x1, y)]}
        | {"from_port": "out" if a in places else None, "to_port": "in" if b in places else None}
        for a, b, x0, x1, y in runs
    ]
    machines = [position(name, x, y) for name, (x, y) in places.items()]
    return hallplan.Layout.from_dict({"machines": machines, "conveyors": conveyors})


def position(name, x, y, facing="right"):
    return hallplan.Position(id=name, x=x, y=y, facing=facing)


def move(name, x, y):
    return {"do": "move", "machines": [position(name, x, y).to_dict()]}


class Client:
    """Talks to the one editor whose address it is given."""

    def __init__(self, address, session=None):
        self.address, self.session, parts = address, session, urlsplit(address)
        self.port, self.query = parts.port, parts.query

    def ask(self, method, path, body=None, headers=None, query=None):
        """The status, the text and the headers of the answer."""
        target = f"{path}?{self.query if query is None else query}"
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=300)) as connection:
            connection.request(method, target, body, {"Content-Type": "application/json"} | (headers or {}))
            answer = connection.getresponse()
            return answer.status, answer.read().decode(), answer.headers

    def act(self, *actions):
        status, text, _ = self.ask("POST", "/actions", json.dumps(actions))
        assert status == 200, text
        return json.loads(text)

    def finish(self):
        """The state, once no job runs."""
        if job := self.session.job:
            job.thread.join()
        return self.act()

    def place(self, name):
        machine = next(m for m in self.act()["view"]["machines"] if m["id"] == name)
        return machine["x"], machine["y"], machine["facing"]


@contextmanager
def running(instance, layout, out, fresh=False):
    with closing(Session(instance, Folder(out), seconds=0.5, workers=1)) as session:
        server = Server(session)
        session.open(layout, fresh)
        session.warm.wait()
        thread = threading.Thread(target=server.serve)
        thread.start()
        try:
            yield Client(server.address, session)
        finally:
            server.shut_down()
            thread.join()
