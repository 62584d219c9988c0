"""A person approves what they were shown."""

import pytest

from tests.support.operators import CLEARED, THRESHOLD
from tests.support.stories import move_the_object, true_pc


def post_while_the_worker_is_busy(desk, cdms):
    desk.client.post("/api/v1/cdms", content=cdms[0]).raise_for_status()
    assert desk.get("/status")["backlog"] > 0


def approve(desk, plan, **more):
    body = {"decision": "approve", **more}
    return desk.client.post(f"/api/v1/proposals/{plan['id']}/decision", json=body)


def test_a_message_that_is_only_stored_stops_the_approval_of_a_plan_that_it_undoes(begin):
    desk = begin("service")
    shown = desk.proposal()
    burns = shown["maneuver"]["burns"]
    post_while_the_worker_is_busy(desk, move_the_object(desk, burns, 0.5))
    assert true_pc(desk, burns) > THRESHOLD

    refusal = approve(desk, shown)
    assert refusal.status_code == 409
    assert f"{shown['maneuver']['after']['pc']:.1e} was shown" in refusal.json()["detail"]
    successor = desk.get(refusal.links["successor-version"]["url"].removeprefix("/api/v1"))
    assert successor["id"] == refusal.json()["proposal_id"] != shown["id"]
    assert true_pc(desk, successor["maneuver"]["burns"]) < CLEARED
    assert approve(desk, successor).json()["state"] == "approved"


def test_a_typed_burn_is_shown_again_when_its_figures_get_worse(begin):
    desk = begin("service")
    burns = desk.maneuver()["burns"]
    typed = [{key: burn[key] for key in ("epoch", "delta_v_rtn_m_s")} for burn in burns]
    shown = desk.post(f"/events/{desk.event()['id']}/proposals", burns=typed)
    post_while_the_worker_is_busy(desk, move_the_object(desk, burns, 0.2))
    assert 5 * shown["maneuver"]["after"]["pc"] < true_pc(desk, burns) < THRESHOLD

    successor = desk.proposal(approve(desk, shown).json()["proposal_id"])
    assert successor["maneuver"]["burns"] == shown["maneuver"]["burns"]
    assert successor["maneuver"]["after"]["pc"] == pytest.approx(true_pc(desk, burns), rel=0.15)


def test_figures_that_have_changed_refuse_an_approval_that_quotes_the_old_ones(begin):
    desk = begin("service")
    shown = desk.proposal()
    desk.receive(*move_the_object(desk, shown["maneuver"]["burns"], -0.05))
    refusal = approve(desk, shown, shown=shown["figures_digest"])
    assert (refusal.status_code, refusal.json()["proposal_id"]) == (409, shown["id"])
    assert "is now" in refusal.json()["detail"]
    assert approve(desk, shown, shown=desk.proposal()["figures_digest"]).is_success


def test_an_approved_plan_shows_the_figures_of_the_newest_message(begin):
    desk = begin("service")
    burns = desk.approve()["maneuver"]["burns"]
    desk.receive(*move_the_object(desk, burns, 0.2))
    maneuver = desk.proposal(1)["maneuver"]
    assert maneuver["burns"] == burns
    assert maneuver["after"]["pc"] == pytest.approx(true_pc(desk, burns), rel=0.15)
    assert maneuver["after"]["pc"] > 5 * CLEARED
