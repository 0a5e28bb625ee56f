"""The dashboard without a browser."""

from dataclasses import dataclass, field
from html.parser import HTMLParser

CONFIRM = "Confirm and record"

_VOID = {"input", "link", "meta"}
_INLINE = {"a", "code", "span", "strong"}


@dataclass
class Element:
    tag: str
    attributes: dict
    children: list = field(default_factory=list)

    def all(self, tag=None, **attributes):
        found = []
        for child in self.children:
            if isinstance(child, Element):
                if tag in (None, child.tag) and attributes.items() <= child.attributes.items():
                    found.append(child)
                found += child.all(tag, **attributes)
        return found

    def one(self, tag=None, **attributes):
        (found,) = self.all(tag, **attributes)
        return found

    @property
    def text(self):
        return " ".join(self._written().split())

    def _written(self):
        text = "".join(c if isinstance(c, str) else c._written() for c in self.children)
        return text if self.tag in _INLINE else f" {text} "


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Element("", {})]

    def handle_starttag(self, tag, attributes):
        self.open[-1].children.append(element := Element(tag, dict(attributes)))
        if tag not in _VOID:
            self.open.append(element)

    def handle_endtag(self, tag):
        assert self.open.pop().tag == tag

    def handle_data(self, data):
        self.open[-1].children.append(data)


def parsed(page, status=200):
    assert page.status_code == status, page.text
    parser = _Parser()
    parser.feed(page.text)
    (document,) = parser.open
    return document


def rows_of(page):
    return [[cell.text for cell in row.all() if cell.tag in ("th", "td")] for row in _rows(page)]


def _rows(page):
    # An upload's preview shows the file's own table first.
    return (page.all("tbody")[-1] if page.all(**{"class": "sheet"}) else page.one("tbody")).all(
        "tr"
    )


def links_of(page):
    return {link.text: link.attributes["href"] for link in page.all("a")}


def form_with(page, button):
    (form,) = (f for f in page.all("form") if button in [b.text for b in f.all("button")])
    return form


def hidden_fields(form):
    return {e.attributes["name"]: e.attributes["value"] for e in form.all("input", type="hidden")}


def values_of(form):
    """What a browser would send if nothing were touched."""
    values = {}
    for control in form.all():
        attributes = control.attributes
        if control.tag == "select":
            options = [option.attributes for option in control.all("option")]
            chosen = next((option for option in options if "selected" in option), options[0])
            values[attributes["name"]] = chosen["value"]
        elif control.tag == "textarea":
            values[attributes["name"]] = "".join(control.children).replace("\n", "\r\n")
        elif control.tag == "input" and (
            attributes["type"] not in ("file", "checkbox") or "checked" in attributes
        ):
            values[attributes["name"]] = attributes.get("value", "")
    return values


def errors_of(page):
    """By the name of the field that each stands beside."""
    marked = page.all(**{"aria-invalid": "true"})
    return {
        e.attributes["name"]: page.one(id=e.attributes["aria-describedby"]).text for e in marked
    }


def charts_of(page, screen="wide"):
    return page.all("svg", **{"class": f"chart for-{screen}"})


def sign_in(person):
    """Gives the person's client a session, and returns the token for its forms."""
    client = person.client
    form = hidden_fields(parsed(client.get("/sign-in"))) | {"token": person.token}
    page = parsed(client.post("/sign-in", data=form, follow_redirects=True))
    return hidden_fields(form_with(page, "Sign out"))["csrf"]


class Reader:
    """A person who has signed in. A path without a leading slash is within their trial."""

    def __init__(self, person):
        self.person, self.client, self.csrf = person, person.client, sign_in(person)

    def get(self, path="", **query):
        if not path.startswith("/"):
            path = f"/trials/{self.person.trial}/{path}".rstrip("/")
        return self.client.get(path, params=query or None, follow_redirects=False)

    def page(self, path="", expect=200, **query):
        return parsed(self.get(path, **query), expect)

    def press(self, page, button, expect=200, file=None, **typed):
        """Posts the form that holds the button, and returns the page on which that ends."""
        form = form_with(page, button)
        (pressed,) = (each.attributes for each in form.all("button") if each.text == button)
        named = {pressed["name"]: pressed["value"]} if "name" in pressed else {}
        assert typed.keys() <= {each.attributes.get("name") for each in form.all()}
        answer = self.client.post(
            form.attributes["action"],
            data=values_of(form) | named | typed,
            files=None if file is None else {"file": ("results", file)},
            follow_redirects=True,
        )
        return parsed(answer, expect)

    def preview(self, path, expect=200, **typed):
        return self.press(self.page(path), "Preview", expect, **typed)

    def submit(self, path, **typed):
        """Fills in a form and confirms its preview. Returns the data of the log's last entry."""
        assert self.press(self.preview(path, **typed), CONFIRM).one("h1").text == "On record"
        data = self.person.log()[-1]["data"]
        return {name: value for name, value in data.items() if name != "actor_role"}
