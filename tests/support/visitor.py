"""A person at the console, over HTTP alone."""

import pytest
from fastapi.testclient import TestClient
from lxml import html

from tests.support import scenes
from tests.support.service import RED, UPLOAD_LIMIT, edited
from wideberth.api.app import create_app
from wideberth.console.app import add_console
from wideberth.operations.tokens import create_token
from wideberth.store.access.tables import Role


def console_app(engine):
    app = create_app(engine, UPLOAD_LIMIT)
    add_console(app)
    return app


def crossing(later_s, offset_rtn_m, sent_later_s=0.0, **how):
    """Return `scenes.crossing`, dated as the service's red sample is."""
    shift_s = scenes.message(RED).tca - scenes.message(scenes.edited()).tca
    made = scenes.crossing(later_s, offset_rtn_m, **how)
    return edited(made, later_s=shift_s + sent_later_s, tca_later_s=shift_s)


def found(answer, xpath):
    return html.fromstring(answer.text).xpath(xpath)


def text_of(answer, xpath="//main"):
    return " ".join(found(answer, xpath)[0].text_content().split())


def heading(page):
    return text_of(page, "//*[@id='verdict']/h2")


class Visitor(TestClient):
    def sign_in(self, token, then="/"):
        return self.submit("/sign-in", token=token, next=then)

    def submit(self, path, files=None, **fields):
        """Post a form as a page would, with the page's own guard against forgery."""
        csrf = found(self.get("/upload"), "//input[@name='csrf']/@value")[0]
        return self.post(path, data={"csrf": csrf} | fields, files=files)

    def press(self, form, **typed):
        """Post a form of a page, with its hidden fields."""
        return self.post(form.action, data=dict(form.form_values()) | typed)

    def form_on(self, path, button):
        (form,) = found(self.get(path), f"//form[.//button[starts-with(., '{button}')]]")
        return form

    def is_signed_in(self):
        return not found(self.get("/upload"), "//*[@id='sign-in']")

    def reasons(self):
        return found(self.get("/"), "//@data-reason")

    def listed(self, **query):
        """Return the ids of the events in the front page's table."""
        links = found(self.get("/", params=query), "//*[@id='rows']//tbody//a/@href")
        return [int(link.removeprefix("/events/")) for link in links]


@pytest.fixture
def visitor(service):
    """Return a function that signs in a new person."""
    app = console_app(service.engine)

    def signed_in(role=Role.OPERATOR, name="ada"):
        person = Visitor(app)
        person.sign_in(create_token(service.engine, name, role, "tester"))
        return person

    return signed_in
