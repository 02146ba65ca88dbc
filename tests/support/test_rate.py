from bridge.support.rate import Budget


def test_answers_are_bounded_for_each_asker_and_in_all():
    budget = Budget(10, 2, 4)
    assert sum(budget.take("one", 0) for _ in range(100)) == 10
    assert sum(budget.take(f"other {n}", 0) for n in range(100)) == 10
    assert sum(budget.take(f"other {n}", 1) for n in range(100)) == 4
    assert len(budget._each) == 4
