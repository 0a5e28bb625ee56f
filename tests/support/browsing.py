"""The dashboard without a browser."""

import html
import re


def hidden_fields(page):
    """Those of the page's last form."""
    form = page.text[page.text.rindex("<form") :]
    found = re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', form)
    return {name: html.unescape(value) for name, value in found}


def sign_in(person):
    """Gives the person's client a session, and returns the token for its forms."""
    form = hidden_fields(person.client.get("/sign-in")) | {"token": person.token}
    page = person.client.post("/sign-in", data=form, follow_redirects=True)
    assert page.status_code == 200, page.text
    return re.search(r'name="csrf" value="(\w+)"', page.text)[1]


def text_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page.text)).split())
