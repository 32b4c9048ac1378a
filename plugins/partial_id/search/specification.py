"""The by-product specification test: does any θ pass?"""

from eamopt import InputError
from partial_id.methods.protocol import PointTest
from partial_id.reports.specification import SpecificationTest
from partial_id.search.notes import moment_notes
from partial_id.search.request import Request


def run_specification_test(request: Request) -> SpecificationTest:
    """The request is for one end of any target, which only gives the search a direction."""
    method, (target,) = request.method(), request.question.targets
    test = method.test(target, 1)
    if not isinstance(test, PointTest) or method.sharing(target, 1) is not None:
        raise InputError(
            f"The method {method.name} tests a target, and not the model. Use one that tests the "
            'whole of θ, such as "uncalibrated".'
        )
    theta, reject, converged = method.closest(test), False, True
    if test.slack(theta) < 0 or not method.moments.rows().allows(theta):
        starts = [theta, *request.starts()]  # the critical value may be higher elsewhere
        (interval,) = request.with_search(x0=starts).run()
        reject, converged = interval.empty, not interval.cut_short
        theta = theta if interval.theta_upper is None else interval.theta_upper
    statistic, critical_value = test.reported_at(theta)
    return SpecificationTest(
        reject=reject,
        theta=theta,
        statistic=statistic,
        critical_value=critical_value,
        violated=method.moments.violations(theta),
        converged=converged,
        method=method.name,
        alpha=method.report().get("alpha"),
        parameters=method.moments.domain.names,
        notes=(*method.notes(target, [theta]), *moment_notes(method.moments, [theta])),
    )
