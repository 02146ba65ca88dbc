import pytest

from bridge.web.wording import for_page

AT_THE_BOX = "The box's log has the steps to take there."


@pytest.mark.parametrize(
    ("fix", "words"),
    [
        ("Check the cable.", "Check the cable."),
        ("Stop that one (`sudo ss -u` names it), or set port.", "Stop that one, or set port."),
        ("Stop that one; `sudo fuser -v x` names it.", "Stop that one."),
        ("Give it an address, with `sudo nmtui`.", "Give it an address."),
        ("The console has it. Run `sudo systemctl mask x` and reboot.", f"The console has it. {AT_THE_BOX}"),
        ("Run: echo a.b=1 | sudo tee /etc/x && sudo sysctl --system", AT_THE_BOX),
    ],
)
def test_a_fix_loses_its_commands_and_keeps_its_words(fix, words):
    problem = {"code": "device_busy", "severity": "error", "text": f"It is dark. {fix}", "fix": fix}
    assert for_page(problem)["text"] == f"It is dark. {words}"
