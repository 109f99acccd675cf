"""What is seen and heard of an alarm, and what the keys do to it."""

import re

from playwright.sync_api import expect

from support.server import wait_for

PAUSED = re.compile(r"Audio paused 0[12]:\d\d")


def lighten_by_limits(theatre):
    """Raise a medium alarm, by a limit that no index under anaesthesia can keep."""
    theatre.post("/api/v1/beds/1/alarms/limits", index_high=10)
    theatre.hurry_until(lambda: theatre.alarms["active"])


def test_the_page_says_that_it_is_mute_until_it_is_touched(view, theatre):
    theatre.anaesthetise()
    lighten_by_limits(theatre)
    screen = view(theatre.link)
    expect(screen.alarm("Index above 10")).to_have_class("alarm medium")
    expect(screen.page.get_by_text("Alarms are mute")).to_be_visible()
    assert screen.probe("sounding") == 0

    screen.turn_sound_on()
    expect(screen.page.get_by_text("Alarms are mute")).to_be_hidden()
    screen.hears(3)
    assert 0.4 <= screen.probe("flashHertz", ".alarm.medium")[0] <= 0.8

    screen.press("Acknowledge")
    expect(screen.alarm("Index above 10")).to_have_class("alarm medium acknowledged")
    screen.hears(0)
    assert screen.probe("flashHertz", ".alarm.medium") == []


def test_an_audio_pause_holds_for_every_viewer_and_leaves_the_alarm_in_sight(view, theatre):
    theatre.anaesthetise()
    lighten_by_limits(theatre)
    first, second = view(theatre.link), view(theatre.link)
    for screen in (first, second):
        screen.turn_sound_on()
        screen.hears(3)

    first.press("Pause audio 2 min")
    for screen in (first, second):
        expect(screen.key(PAUSED)).to_be_visible()
        screen.hears(0)
        expect(screen.alarm("Index above 10")).to_have_class("alarm medium")

    second.page.reload()
    second.press(PAUSED)
    first.hears(3)


def test_an_audio_pause_yields_to_a_higher_alarm(view, theatre):
    theatre.anaesthetise(near_the_end=True)
    screen = view(theatre.link)
    screen.press("Pause audio 2 min")
    expect(screen.key(PAUSED)).to_be_visible()
    theatre.wake()
    screen.hears(10)
    expect(screen.key("Pause audio 2 min")).to_be_visible()


def test_after_emergence_is_pressed_roc_is_only_a_notice(view, theatre):
    theatre.anaesthetise(near_the_end=True)
    screen = view(theatre.link)
    screen.press("Emergence")
    expect(screen.key("Emergence")).to_have_attribute("aria-pressed", "true")
    theatre.wake()
    expect(screen.page.locator(".latest")).to_contain_text("Return of consciousness")
    expect(screen.alarms).to_have_count(0)
    wait_for(lambda: screen.probe("tones") == 1)


def test_limits_are_set_from_the_screen_and_impossible_ones_are_explained(view, theatre):
    theatre.anaesthetise()
    screen = view(theatre.link)
    screen.press("Limits")
    screen.dialog.get_by_label("Index, upper limit", exact=True).fill("55")
    screen.dialog.get_by_label("Index, lower limit", exact=True).fill("50")
    screen.press("Set limits for this case")
    expect(screen.dialog.get_by_role("alert")).to_contain_text("at least 10")

    screen.dialog.get_by_role("button", name="Raise by 5").first.click()
    screen.press("Set limits for this case")
    expect(screen.page.locator(".limits")).to_have_text("Alarms 50–60 · Armed")
    assert theatre.alarms["limits"] == {"index_high": 60, "index_low": 50, "suppression_high": 100}


def test_a_viewer_without_control_sees_and_hears_but_changes_nothing(view, theatre):
    theatre.anaesthetise()
    lighten_by_limits(theatre)
    screen = view(f"{theatre.url}/?token={theatre.tokens['view']}")
    expect(screen.state).to_have_text("Unconscious")
    expect(screen.page.locator("header")).to_contain_text("View only")
    assert "token" not in screen.page.url
    for name in ("Acknowledge", "Pause audio 2 min", "Limits", "Emergence", "Incision", "Pause"):
        expect(screen.key(name)).to_have_count(0)

    screen.turn_sound_on()
    screen.hears(3)
    screen.press("Quiet here 2 min")
    screen.hears(0)
    assert theatre.alarms["sound"] == "medium"


def test_without_a_token_the_page_says_where_to_get_one(view, theatre):
    screen = view(theatre.url, starts=False)
    expect(screen.page.get_by_role("heading")).to_have_text("This monitor needs a token")
    expect(screen.index).to_have_count(0)
