from bridge.inputs.polls.pollers import Pollers

PAGES = [[14], [15], [16]]


def test_a_flood_of_polls_gets_one_answer_a_second(monkeypatch):
    monkeypatch.setattr("random.uniform", lambda least, most: 0.1)
    pollers, answers, due = Pollers(), [], None
    for tick in range(1000):
        now = tick / 100
        due = pollers.poll("a", None, now) or due
        if now >= due:
            answers.append(pollers.answer("a", PAGES, now))
            due = None
    assert answers == [[(1, [14]), (2, [15]), (3, [16])]] * 10


def test_the_delay_is_under_a_second():
    assert all(0 < Pollers().poll("a", None, 0) < 1 for _ in range(100))


def test_targeted_polls_get_only_their_pages_under_the_usual_bind_index():
    pollers = Pollers()
    pollers.poll("a", range(16, 99), 0), pollers.poll("a", range(15), 0)
    assert pollers.answer("a", PAGES, 1) == [(1, [14]), (3, [16])]
    pollers.poll("a", range(3), 2)
    assert pollers.answer("a", PAGES, 3) == []


def test_pollers_are_bounded_and_the_established_keep_their_place():
    pollers = Pollers()
    for n in range(1000):
        if pollers.poll(str(n), None, 0):
            pollers.answer(str(n), PAGES, 1)
    assert len(pollers.known) == 64
    assert pollers.poll("0", None, 3)
    assert pollers.poll("new", None, 40)
