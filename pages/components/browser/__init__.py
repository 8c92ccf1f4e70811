"""What only the browser can do: keep a cookie, tidy its history, and return to a link."""

from pages.components import mounting


def keep_link_for_after_sign_in() -> None:
    _mount({"signedIn": False})


def keep_cookie(name: str, value: str) -> None:
    _mount({"signedIn": True, "cookie": f"{name}={value}"})


def _mount(data: dict[str, object]) -> None:
    mounting.mount("browser", data, lambda _: None, key="unseen_browser")
