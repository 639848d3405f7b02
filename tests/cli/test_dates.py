from datetime import UTC, date

import pytest

from mountctl import InputError, Site
from mountctl.api.arguments import day_from, time_from
from mountctl.clock import Clock
from tests.support import utc


def test_dates_and_times_in_words(monkeypatch):
    site, now = Site(45, 0, timezone=UTC), utc("2027-01-15T02:00")
    monkeypatch.setattr(Clock, "now", lambda _: now)
    assert [day_from(word, site) for word in ("tonight", "Today", "tomorrow")] == [
        date(2027, 1, n) for n in (14, 15, 16)
    ]
    assert time_from("now", site) == now
    with pytest.raises(InputError, match=r"^'friday' is not a date\. Write it like 2027-01-15"):
        day_from("friday", site)
