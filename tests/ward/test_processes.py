"""A bedside, a broker and a station as real processes, each killed in the middle of one case."""

import json
from contextlib import ExitStack

from support.amplifier import Amplifier
from support.server import Server, wait_for
from support.ward import Broker
from wakeline.sources.simulator import Simulation


def test_nothing_is_lost_or_doubled_whichever_process_is_killed(tmp_path):
    signal = Simulation(channels=2, story=[("maintenance", 60)])
    with ExitStack() as stack:
        broker = stack.enter_context(Broker(tmp_path / "broker"))
        amplifier = stack.enter_context(Amplifier(signal.read(), signal.info.names))
        config = tmp_path / "ward.toml"
        config.write_text(
            f'[engine]\nmeasures = "clinical"\n[nats]\nurl = "{broker.url}"\n'
            f'[[beds]]\nid = "or-3"\nlsl = "{amplifier.name}"\n'
        )

        def start(command):
            server = Server(command, "--config", config, folder=tmp_path / command)
            stack.callback(server.kill)
            return server

        def tile():
            return next(iter(station.get("/api/v1/beds")), {"phase": None, "index": None})

        def mark(text):
            bedside.post("/api/v1/beds/or-3/marks", text=text)

        def let_seconds_pass():
            t = bedside.bed("or-3")["t"]
            wait_for(lambda: bedside.bed("or-3")["t"] >= t + 5)

        bedside, station = start("serve"), start("central")
        amplifier.play(speed=5)
        wait_for(lambda: tile()["index"] is not None)
        case = tile()["case"]
        assert station.http.post("/api/v1/beds/or-3/alarms/acknowledge").status_code == 403

        broker.kill()
        mark("no broker")
        wait_for(lambda: tile()["phase"] == "stale")
        assert (tile()["index"], tile()["alarm"]["code"]) == (None, "bedside_lost")
        assert station.http.get("/health").status_code == 503
        assert bedside.http.get("/health").status_code == 200
        let_seconds_pass()
        broker.start()
        wait_for(lambda: tile()["index"] is not None)

        station.kill()
        mark("no station")
        let_seconds_pass()
        wait_for(lambda: "no station" in json.dumps(broker.messages("or-3", case)))
        bedside.kill()
        station = start("central")
        wait_for(lambda: tile()["phase"] == "stale")
        bedside = start("serve")
        wait_for(lambda: tile()["index"] is not None)
        assert tile()["case"] == case

        end_s = bedside.bed("or-3")["t"]
        wait_for(lambda: station.get("/api/v1/beds/or-3/history")["until_s"] >= end_s)
        ours, theirs = (s.get("/api/v1/beds/or-3/history", end_s=end_s) for s in (bedside, station))
        assert (theirs["state"], theirs["index"]) == (ours["state"], ours["index"])
        assert len(theirs["state"]) == end_s and "-" not in theirs["state"]
        assert [mark["text"] for mark in theirs["marks"]] == ["no broker", "no station"]
        published = broker.messages("or-3", case)
        stored = bedside.http.get(f"/api/v1/cases/{case}/messages?types=all").text.splitlines()
        assert published == [json.loads(line) for line in stored[: len(published)]]
        assert (station.stop(), bedside.stop()) == (0, 0)
        assert "Traceback" not in station.log + bedside.log
