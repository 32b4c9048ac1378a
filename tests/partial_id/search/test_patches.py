import partial_id as pid


def test_a_patch_where_the_critical_value_is_far_higher_is_reached():
    """One more moment raises ĉ from 1.17 to 1.78 there, and the end by a fifth of the length."""
    model = pid.designs.set1().simulate(1874364848)
    options = {"seed": 1161655048, "rho": 5.04, "bootstrap": 301}
    inside = [0.4445, 0.5166, 0.0575, 0.21, 0.244]
    c = pid.CalibratedCriticalValue(model, "delta2", **options)
    assert model.studentized(inside).max() <= c(inside)
    assert pid.confidence_interval(model, "delta2", **options).lower <= inside[1]
