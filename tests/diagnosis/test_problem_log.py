from bridge.diagnosis.problem import Code, note, warning
from bridge.diagnosis.problem_log import ProblemLog
from bridge.support.log import listening


def test_a_warning_is_told_when_it_begins_and_ends_and_a_note_when_it_begins():
    problems = [warning(Code.MQTT, "No broker.", "Start it."), note(Code.OVERLAP, "They overlap.")]
    problem_log, told = ProblemLog(), []
    with listening(told.append):
        for now, current in [(0, problems), (1, problems), (180, []), (181, [])]:
            problem_log.update(current, now)
    assert [each[:3] for each in told] == [
        ("mqtt", "warning", "No broker. Start it."),
        ("overlap", "note", "They overlap."),
        ("problem_ended", "note", "This has ended, after 3 min: No broker."),
    ]
