"""What the status says in words, it also says as data."""

import pytest

from mountctl.control import orders
from mountctl.errors import MountctlError
from mountctl.messages import Message
from mountctl.remedies import Remedy
from tests.support import Bench


def lost():
    bench = Bench().on_target(20, 20)
    bench.power_cycle()
    bench.run(40)
    assert bench.controller.status.position == "lost"
    return bench


def test_a_lost_position_is_told_once_with_its_remedy():
    bench = lost()
    assert bench.controller.status.message.count("The position is lost") == 1
    assert bench.controller.status.remedies == (Remedy("restore"),)
    with pytest.raises(MountctlError) as refusal:
        orders.park(bench.controller)
    assert refusal.value.remedies == (Remedy("restore"),)


def test_a_doubt_is_still_told_beside_news_with_another_remedy():
    bench = lost()
    orders.stop(bench.controller)
    bench.controller.notice = Message("Something else. ", Remedy("doctor"), ".")
    assert bench.run(2)[-1].remedies == (Remedy("doctor"), Remedy("restore"))


def test_the_next_event_has_a_kind_and_a_limit():
    rising, setting = (Bench().on_target(ha_deg, 20).controller.status for ha_deg in (-20, 60))
    assert rising.next_event_kind == "flip"
    assert rising.next_event_limit is None
    assert setting.next_event_kind == "stop"
    assert setting.next_event == f"stop at {setting.next_event_limit}"


def test_a_remark_is_logged_once_for_each_kind(caplog):
    bench = Bench().on_target(20, 20)
    remarks = [
        Message("1″/s is how fast it drifts.", kind="drift"),
        Message("2″/s is how fast it drifts.", kind="drift"),
        Message("2″/s is how fast it drifts. And more.", kind="other"),
    ]
    for remark in remarks:
        bench.controller.order.follower.remark = remark
        assert bench.run(2)[-1].message == remark
    assert [record.message for record in caplog.records if record.levelname == "WARNING"] == [remarks[0], remarks[2]]


def test_an_unknown_wrap_gives_the_angles_to_choose_from():
    status = Bench("meade", "altaz", hardware={"start_deg": (-200, 40)}).controller.status
    (remedy,) = status.remedies
    assert remedy.name == "restore_first_axis"
    assert sorted(remedy.arguments["angles_deg"]) == [-200, 160]
