"""A real station whose beds repeat made-up frames: `python many_beds.py BEDS FOLDER --port ...`.

Bed N has the index N % 100. While FOLDER holds a file `ID.roc`, that bed has a high alarm.
"""

import itertools
import sys
import threading
import time
from pathlib import Path

from wakeline.messages import Frame, Spectrum
from wakeline.messages.alarms import Alarm, Alarms
from wakeline.server.access import Access
from wakeline.server.feed import Feed
from wakeline.server.protocol.bed import BedStatus, CaseStatus
from wakeline.server.run import Server, announce, listen
from wakeline.server.site import Site
from wakeline.settings import ServerSettings

ROC = Alarm(id="1", code="roc", priority="high", technical=False, text="Awake", t=0, at=0)
SIGNAL_S_A_BEAT = 8


def play(feeds, folder):
    for feed in feeds.values():
        case = CaseStatus(id=f"case-{feed.id}", started_at=time.time())
        feed.publish(BedStatus(id=feed.id, name=feed.status.name, phase="running", case=case))
    slope = [15 - bin / 3 for bin in range(90)]
    for t in itertools.count(SIGNAL_S_A_BEAT, SIGNAL_S_A_BEAT):
        alarming = {path.stem for path in folder.glob("*.roc")}
        for feed in feeds.values():
            feed.publish(Spectrum(t=t, centre=slope))
            feed.publish(Frame(t=t, state="unconscious", index=int(feed.id) % 100))
            feed.publish(Alarms(active=[ROC], sound="high") if feed.id in alarming else Alarms())
        time.sleep(1)


if __name__ == "__main__":
    numbers = range(1, int(sys.argv[1]) + 1)
    feeds = {str(n): Feed(str(n), f"Bed {n}", fresh_s=60, history_columns=64) for n in numbers}
    settings = ServerSettings(port=0)
    listener, site = listen(settings), Site(mode="central", feeds=feeds, access=Access())
    threading.Thread(target=play, args=(feeds, Path(sys.argv[2])), daemon=True).start()
    announce(site, settings, listener)
    Server(site, settings).run_and_exit(listener, lambda: 0)
