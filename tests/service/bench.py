"""The page, as a user works it: by its buttons and fields."""

import json

from playwright.sync_api import expect


class Bench:
    def __init__(self, page, server):
        self.page, self.server, self.errors, self.requests = page, server, [], []
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: self.errors.append(error))
        page.on("dialog", lambda dialog: self.errors.append(dialog))
        page.on("request", lambda request: self.requests.append(request.url))

    def idle(self):
        self.page.locator("#bench[aria-busy=false]").wait_for()

    def press(self, title):
        self.idle()
        self.page.get_by_role("button", name=title, exact=True).click()
        self.idle()

    def tab(self, title):
        self.idle()
        self.page.get_by_role("tab", name=title, exact=True).click()

    def _by(self, attribute, name):
        return self.page.locator(f"[data-{attribute}={json.dumps(name, ensure_ascii=False)}]")

    def field(self, path):
        return self._by("path", path)

    def block(self, name):
        return self._by("block", name)

    def choose(self, *names):
        self.idle()
        self.block(names[0]).press("Escape")
        for name in names:
            self.block(name).click(modifiers=["Shift"])

    def form(self, path, title):
        self._by("form", path).select_option(label=title)

    def add(self, path):
        self._by("add", path).click()

    def fill(self, above, **values):
        """`a__b` stands for `a.b`."""
        for key, value in values.items():
            field = self.field(".".join(filter(None, [above, *key.split("__")])))
            if field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(value)
            else:
                field.fill(str(value))
                field.press("Tab")

    def rename(self, path, name):
        self._by("name", path).fill(name)
        self._by("name", path).press("Enter")
        self.idle()

    def new_block(self, button, name, part):
        self.press(button)
        self.rename("blocks.block 1", name)
        self.rename("parts.part 1", part)

    def life(self, part, mean, **more):
        self.add(f"parts.{part}.life")
        self.fill(f"parts.{part}", life__dist="exponential", life__mean=mean, **more)

    def text(self):
        self.tab("Text")
        return self.page.input_value("#study")

    def shows(self, selector, text):
        expect(self.page.locator(selector)).to_contain_text(text, timeout=60_000)

    def result(self):
        """Of a full run."""
        with self.page.expect_response(lambda r: "/jobs?command" in r.url) as sent:
            self.press("Report")
        job = sent.value.json()["id"]
        assert self.server.wait(job, "done", "failed")["error"] is None
        return self.server.get(f"/jobs/{job}/result").json()
