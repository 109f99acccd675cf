"""Ending a case, and looking back at one."""

import re

import edfio
import pytest
from playwright.sync_api import expect

from support.browser import DASHES
from support.server import wait_for


def test_the_next_case_keeps_nothing_of_the_last_patient(view, theatre):
    theatre.anaesthetise(near_the_end=True)
    screen = view(theatre.link)
    screen.press("Incision")
    theatre.wake()
    expect(screen.alarm("Return of consciousness")).to_be_visible()

    screen.press(re.compile(r"^Case \d"))
    screen.press("End case")
    expect(screen.state).to_have_text("Standby")
    expect(screen.index).to_have_text(DASHES)
    expect(screen.alarms).to_have_count(0)
    wait_for(lambda: screen.ink(".spectrogram")[2] == 0, what="an empty spectrogram")

    screen.press("Start next case")
    expect(screen.page.locator(".limits")).to_have_text("Alarms 40–60 · Not armed")
    assert not any("Incision" in row for row in screen.log())


def test_a_stored_case_is_zoomed_read_exported_and_deleted(view, theatre):
    theatre.anaesthetise()
    theatre.hurry_until(lambda: theatre.bed()["t"] > 200)
    theatre.post("/api/v1/beds/1/marks", text="Incision", t=150)
    case = theatre.bed()["case"]
    theatre.start_at(1000)

    screen = view(theatre.link)
    page = screen.page
    screen.press("Cases")
    row = page.locator("tr", has=page.locator(f'a[href$="{case}"]'))
    row.get_by_role("link", name="Review").click()
    expect(page.locator(".review .title")).to_contain_text("Review, not live")
    expect(page.locator("header .live")).to_contain_text("Now:")

    page.locator(".spectrogram").click()
    expect(page.locator(".then")).to_contain_text(re.compile(r"Unconscious · Index \d+"))
    wait_for(lambda: min(screen.ink(".moment .traces")[1:9]) > 0.01, what="the raw EEG")
    screen.press("Log")
    screen.press("00:02:30")
    expect(page.locator(".then")).to_contain_text("EEG from 00:02:25 to 00:02:35")

    for _ in range(6):
        screen.press("Zoom in")
    page.locator(".index-trend").hover(position={"x": 1, "y": 60})
    expect(page.locator(".index-trend output")).to_contain_text("00:02:15 · Unconscious")

    with page.context.expect_page() as report:
        screen.press("Report")
    expect(report.value.locator("body")).to_contain_text("Incision")
    report.value.close()
    screen.press("Export")
    with page.expect_download() as download:
        screen.press("EEG (BDF+)")
    assert "Incision" in {note.text for note in edfio.read_bdf(download.value.path()).annotations}
    screen.press("Training labels")
    expect(page.locator(".toast")).to_contain_text(re.compile("mark", re.IGNORECASE))

    screen.press("Cases")
    row.get_by_role("button", name="Delete").click()
    screen.press("Delete case")
    expect(row).to_have_count(0)
    assert case not in {stored["id"] for stored in theatre.get("/api/v1/cases")}


def test_a_review_shows_the_target_band_as_it_stood_at_each_moment(view, theatre):
    theatre.anaesthetise()
    theatre.post("/api/v1/beds/1/alarms/limits", index_high=95, index_low=75)
    until_s = theatre.bed()["t"] + 60
    theatre.hurry_until(lambda: theatre.bed()["t"] > until_s)
    case = theatre.bed()["case"]
    theatre.start_at(1000)
    history = theatre.get(f"/api/v1/cases/{case}/history")
    start_s, end_s = history["start_s"], history["until_s"]
    set_at = [entry["t"] for entry in history["log"] if entry["code"] == "limits"][-1]

    screen = view(f"{theatre.link}#/cases/{case}")
    expect(screen.page.locator(".review .title")).to_contain_text("Review, not live")
    first, last = wait_for(lambda: screen.probe("band"), what="the band")
    # Limits of 0 and 100 held until then, and are no target.
    assert first == pytest.approx((set_at - start_s) / (end_s - start_s), abs=0.05)
    assert last > 0.9
