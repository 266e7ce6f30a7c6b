"""Who may reach the operator's page."""

import pytest

from pytest_fmradio import InputError
from pytest_fmradio.line.web.access import TOKEN_VARIABLE, access_for

TOKEN = "0123456789abcdef"


@pytest.mark.parametrize(
    ("listen", "token", "message"),
    [
        ("192.0.2.1:80", None, TOKEN_VARIABLE),
        ("line-1.test:8750", "", TOKEN_VARIABLE),
        ("127.0.0.1.test:8750", None, TOKEN_VARIABLE),
        ("line-1.test:8750", "short", "16 or more"),
        ("0.0.0.0:8750", TOKEN, "every address"),
        ("[::]:8750", TOKEN, "every address"),
        ("8750", None, "not HOST:PORT"),
    ],
)
def test_an_address_that_others_can_reach_needs_a_token(listen, token, message):
    """The rule alone: it opens no socket and looks up no name."""
    with pytest.raises(InputError, match=message):
        access_for(listen, token, "--listen")


def test_the_token_guards_the_state_and_every_action():
    access = access_for("Line-1.test:8750", TOKEN, "--listen")
    own = {"host": "line-1.test:8750", "origin": "http://line-1.test:8750"}
    right = own | {"authorization": f"Bearer {TOKEN}"}
    for request in (("GET", "/api/state"), ("POST", "/api/stop")):
        assert access.refusal(*request, right) is None
        assert access.refusal(*request, own)[0] == 401
        assert access.refusal(*request, own | {"authorization": "Bearer é"})[0] == 401
        assert access.refusal(*request, right | {"origin": "null"})[0] == 403
        assert access.refusal(*request, right | {"host": "localhost:8750"})[0] == 403
