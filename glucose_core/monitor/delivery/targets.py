"""The places that alerts are sent to, through Apprise."""

import copy
import hashlib
import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Self
from urllib.parse import unquote

import apprise
from apprise.plugins.email import NotifyEmail

from glucose_core.errors import InvalidSettingError
from glucose_core.record.events import remark_words

# Apprise waits 4 seconds, and a slower receiver would get every message again and again.
_ANSWER_SECONDS = 45
_RECIPIENT_LISTS = "targets", "topics", "channels", "rooms"
# The parts of Apprise's debugging lines that give a cause. The rest can hold the URL or the text.
_CAUSE = re.compile(
    r"(?<=\[Errno )-?\d+\] (?P<system>[A-Za-z ]+)|(?P<tls>certificate verify failed)"
    r"|(?P<slow>(?:Read |connection )?timed out)|\((?P<smtp>\d{3}, b['\"][^'\"]*)"
)

# Its lines are caught for each message, and reach no log.
_apprise_log = logging.getLogger("apprise")
_apprise_log.propagate = False
_apprise_log.setLevel(logging.DEBUG)


@dataclass(frozen=True)
class Message:
    title: str
    body: str
    is_urgent: bool = False


@dataclass(frozen=True)
class Failure:
    reason: str
    may_have_arrived: bool


@dataclass(frozen=True, eq=False)
class Target:
    """One recipient of alerts.

    A URL with several gives a target for each, so that a message that one refuses is not sent to
    the others again.
    """

    name: str
    """The name that the database knows it by. The URL may hold a password, and is not stored."""
    service: apprise.Apprise = field(repr=False)
    url: str = field(repr=False)

    @classmethod
    def all_in(cls, urls: str) -> list[Self]:
        targets = {}
        for number, url in enumerate(filter(None, re.split(r"\s+|,\s*(?=\w+://)", urls)), 1):
            if not (service := apprise.Apprise.instantiate(url.rstrip(","))):
                raise InvalidSettingError(
                    f"URL {number} in GLUCODAY_ALERT_URLS is not one that Apprise knows. Use a "
                    "form such as mailtos://user:password@host or jsons://host/path."
                )
            if "rto=" not in url:
                service.socket_read_timeout = _ANSWER_SECONDS
            for single in _one_for_each_recipient(service):
                digest = hashlib.sha256(single.url().encode()).hexdigest()
                name = f"{_shown_as(single)} ({digest[:6]})"
                targets[name] = cls(name, apprise.Apprise(single), url)
        return list(targets.values())

    def send(self, message: Message) -> Failure | None:
        with self.service.notify(
            title=message.title,
            body=message.body,
            notify_type=apprise.NotifyType.FAILURE
            if message.is_urgent
            else apprise.NotifyType.WARNING,
            body_format=apprise.NotifyFormat.TEXT,
            log_level=logging.DEBUG,
        ) as result:
            if result:
                return None
            reasons = []
            for line in result.logs():
                if line.level in ("WARNING", "ERROR"):
                    reasons.append(line.message)
                elif "Exception" in line.message and (cause := _CAUSE.search(line.message)):
                    reasons.append(re.sub(r", b['\"]", " ", cause[cause.lastgroup or 0]))
            is_unanswered = bool(result.timeout_count) or "Read timed out" in reasons
        sentences = dict.fromkeys(f"{each.strip().rstrip('.')}." for each in reasons)
        reason = self._without_secrets(" ".join(sentences)) or "Apprise gave no reason."
        return Failure(remark_words(reason), is_unanswered)

    def _without_secrets(self, text: str) -> str:
        """The text with the parts of the URL blotted out, since any may be a secret.

        The server's name and a recipient's address stay.
        """
        rest = self.url.partition("://")[2]
        login, _, server = re.split(r"[/?]", rest)[0].rpartition("@")
        host = server.partition(":")[0]
        pieces = {
            *login.split(":"),
            server,
            *re.split(r"[/?&=,:#]", rest.removeprefix(login + "@")),
        }
        if "." in host or host == "localhost":
            pieces -= {server, host}
        addresses = set(re.findall(r"[\w.+-]+(?:@|%40)[\w-]+\.[\w.-]+", rest.partition(server)[2]))
        secrets = {
            form for each in pieces - addresses - {"", "to"} for form in (each, unquote(each))
        }
        for secret in sorted(secrets, key=len, reverse=True):
            # A short one is hidden only where it stands alone, or it would blot out whole words.
            pattern = re.escape(secret)
            text = re.sub(
                pattern if len(secret) >= 8 else rf"(?<![\w@]){pattern}(?![\w@])", "…", text
            )
        return text


def _shown_as(service: Any) -> str:
    """A recipient's name for screens: an e-mail address, a webhook's host, or the service.

    For other services, even the URL's first part can be a token.
    """
    if isinstance(service, NotifyEmail) and service.targets:
        return service.targets[0][1]
    if service.protocol in ("json", "xml", "form"):
        return f"webhook at {service.host}"
    return str(service.service_name)


def _one_for_each_recipient(service: Any) -> Iterator[Any]:
    if isinstance(service, NotifyEmail):
        copied_in = [(False, address) for address in sorted(service.cc | service.bcc)]
        service.targets, service.cc, service.bcc = [*service.targets, *copied_in], set(), set()
    lists = [name for name in _RECIPIENT_LISTS if isinstance(getattr(service, name, None), list)]
    if len(lists) != 1 or len(recipients := getattr(service, lists[0])) < 2:
        yield service
        return
    for recipient in recipients:
        single = copy.copy(service)
        setattr(single, lists[0], [recipient])
        yield single
