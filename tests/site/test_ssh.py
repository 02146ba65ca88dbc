"""With a script in the place of ssh, so that nothing is sent."""

import pytest

from bridge.site import ssh
from bridge.site.reports import Status, read
from bridge.site.ssh import Answer, Call, call_all
from bridge.support.errors import UserError
from tests.helpers.site import script


@pytest.fixture
def ssh_does(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{tmp_path}:/usr/bin:/bin")
    return lambda text: script(tmp_path / "ssh", text)


def test_an_address_is_no_option_and_a_word_is_no_code(ssh_does, tmp_path):
    ssh_does('while [ "$1" != -- ]; do shift; done; echo "$2"; exec sh -c "$3"')
    script(tmp_path / "pixelbridge", 'printf "[%s]" "$@"; cat')
    call = Call("-oProxyCommand=x", [" a  b ", "$(c) `d` 'e' \\", "*"], [b"the\n", b"\nrest"])
    assert (
        call_all({"box": call})["box"].output == "-oProxyCommand=x\n[ a  b ][$(c) `d` 'e' \\][*]the\n\nrest"
    )
    with pytest.raises(UserError, match="line break"):
        call_all({"box": Call("box", ["a\nb"])})


def test_boxes_are_called_at_once(ssh_does, tmp_path):
    ssh_does(f'cd {tmp_path}; read me; read other; touch "$me"; until [ -e "$other" ]; do sleep 0.01; done')
    answers = call_all({"a": Call("a", ["a", "b"]), "b": Call("b", ["b", "a"])})
    assert [answer.fault for answer in answers.values()] == [None, None]


def test_a_box_that_hangs_is_given_up(ssh_does):
    ssh_does("sleep 600")
    assert call_all({"box": Call("box", ["status"])}, 0)["box"][:4] == (
        False,
        "",
        "No answer within 0 s.",
        True,
    )


@pytest.mark.parametrize(
    ("does", "is_reached", "words"),
    [
        ("yes | head -c 1000000", True, "longer than the limit of 1,000 bytes"),
        (
            "echo Welcome >&2; echo Host key verification failed. >&2; exit 255",
            False,
            "failed. `ssh box` must",
        ),
        ("echo No route to host >&2; exit 255", False, "No route to host. The box is dead"),
        ("exit 127", True, "not installed"),
        ("echo No such command >&2; exit 2", True, "same release"),
    ],
)
def test_a_fault_is_explained(ssh_does, monkeypatch, does, is_reached, words):
    monkeypatch.setattr(ssh, "MAX_OUTPUT_BYTES", 1000)
    ssh_does(does)
    answer = call_all({"box": Call("box", ["status"])})["box"]
    assert (answer.is_reached, words in answer.fault) == (is_reached, True)


def test_a_greeting_is_passed_over_and_nonsense_is_not_believed():
    report = '{"show": "a", "problems": [], "overrides": [], "universes": [], "outputs": []}'
    assert read(Status, Answer(True, f"Hello {{you}}\n{report}\n")).show == "a"
    for nonsense in ("", "[]", report.replace("[]", "7")):
        with pytest.raises(UserError, match="makes no sense"):
            read(Status, Answer(True, nonsense))
