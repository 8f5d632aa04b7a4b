"""As much of Playwright's page as the main tests use, over WebDriver.

Playwright drives only its own builds of Firefox and WebKit, and users have the usual ones.
"""

import json
import re

from selenium.common import exceptions
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select

from tests.service.bench import Bench
from tests.support import eventually

_REDRAWN = (
    exceptions.StaleElementReferenceException,
    exceptions.ElementNotInteractableException,
    exceptions.ElementClickInterceptedException,
)
_NOTE_ERRORS = """
window.errors ??= [];
addEventListener("error", (event) => errors.push(event.message));
addEventListener("unhandledrejection", (event) => errors.push(String(event.reason)));
"""
_AIM = """(one) => {
  one.scrollIntoView({block: "center"});
  window.aim?.abort();
  [window.aim, window.isHit] = [new AbortController(), false];
  const judge = (event) => (window.isHit = one.contains(event.target)) || event.stopPropagation();
  addEventListener("click", judge, {capture: true, once: true, signal: aim.signal});
}"""
_WITH_TEXT = """
const [css, text, exact] = arguments;
const nameOf = (one) => (exact && one.ariaLabel) || one.textContent.trim();
return [...document.querySelectorAll(css)].filter((one) => one.getClientRects().length)
  .filter((one) => (exact ? nameOf(one) === text : nameOf(one).includes(text)))
"""


def _pressed(driver, keys):
    *held, last = (getattr(Keys, key.upper(), key) for key in keys.split("+"))
    actions = ActionChains(driver, duration=0)
    for key in held:
        actions.key_down(key)
    actions.send_keys(last)
    for key in held:
        actions.key_up(key)
    actions.perform()


class Locator:
    def __init__(self, driver, css, text="", exact=False, index=0):
        if found := re.fullmatch(r"(.*):has-text\('(.*)'\)", css):
            css, text = found.groups()
        self.driver, self.query, self.index = driver, (css, text, exact), index

    def all(self):
        return self.driver.execute_script(_WITH_TEXT, *self.query)

    def texts(self):
        return self.driver.execute_script(
            f"{_WITH_TEXT}.map((one) => one.textContent)", *self.query
        )

    def nth(self, index):
        return Locator(self.driver, *self.query, index)

    def _do(self, act):
        """It waits until the element is there, and tries again if the page redraws it."""

        def attempt():
            try:
                return [act(one) for one in self.all()[self.index : self.index + 1]]
            except _REDRAWN:
                return None

        return eventually(attempt, 60)[0]

    def wait_for(self):
        self._do(lambda _: None)

    def evaluate(self, function):
        return self._do(lambda one: self._call(function, one))

    def _call(self, function, element):
        return self.driver.execute_script(f"return ({function})(arguments[0])", element)

    def click(self, modifiers=()):
        """The page may move between aiming and clicking, so a miss is stopped and tried again."""

        def is_hit(element):
            self._call(_AIM, element)
            if modifiers:
                actions = ActionChains(self.driver, duration=0).key_down(Keys.SHIFT).click(element)
                actions.key_up(Keys.SHIFT).perform()
            else:
                element.click()
            return self.driver.execute_script("return window.isHit")

        eventually(lambda: self._do(is_hit), 60)

    def press(self, keys):
        self.evaluate("one => one.focus()")
        _pressed(self.driver, keys)

    def fill(self, text):
        self.evaluate("one => { one.focus(); one.select(); }")
        ActionChains(self.driver, duration=0).send_keys(text or Keys.BACKSPACE).perform()

    def select_option(self, value=None, label=None):
        if label:
            self._do(lambda one: Select(one).select_by_visible_text(label))
        else:
            self._do(lambda one: Select(one).select_by_value(value))


class Page:
    def __init__(self, driver, folder):
        self.driver, self.folder, self.keyboard = driver, folder, self

    @property
    def url(self):
        return self.driver.current_url

    def goto(self, address):
        self.driver.get(address)
        self.driver.execute_script(_NOTE_ERRORS)

    def evaluate(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def locator(self, css):
        return Locator(self.driver, css)

    def get_by_role(self, role, name, exact=True):
        return Locator(self.driver, "button" if role == "button" else f"[role={role}]", name, exact)

    def get_by_label(self, label):
        return self.locator(f"[aria-label={json.dumps(label)}]")

    def press(self, keys):
        _pressed(self.driver, keys)

    def fill(self, css, text):
        self.locator(css).fill(text)

    def select_option(self, css, value):
        self.locator(css).select_option(value)

    def input_value(self, css):
        return self.locator(css).evaluate("one => one.value")

    def set_input_files(self, css, file):
        (path := self.folder / file["name"]).write_bytes(file["buffer"])
        self.driver.find_element("css selector", css).send_keys(str(path))

    def route(self, *_):
        """Tests hold previews back only to save time."""


class DrivenBench(Bench):
    def __init__(self, page, server):
        self.page, self.server = page, server

    def shows(self, selector, text):
        def is_shown():
            return any(text in " ".join(one.split()) for one in self.page.locator(selector).texts())

        eventually(is_shown, 60)

    def result(self):
        self.press("Report")
        job = eventually(lambda: self.page.url.partition("#")[2])
        assert self.server.wait(job, "done", "failed")["error"] is None
        return self.server.get(f"/jobs/{job}/result").json()
