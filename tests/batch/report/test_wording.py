from supoutools.batch.report.wording import Wording, extra_digits
from supoutools.numerics.labels import Labels
from supoutools.records.clocks import TimeUnit
from supoutools.views.shown_units import shown_unit


def test_values_that_vary_little_get_the_digits_that_tell_them_apart():
    unit = shown_unit(None, Labels("pressure", "hPa"))
    words = Wording(unit, TimeUnit("day", 24), extra_digits=extra_digits(mean=1013, variance=7**2))
    assert (words.value(1013.26), words.threshold(1020.44)) == ("1,013.3", "1,020.4 hPa")
    assert words.amount(49.123, power=2) == "49.1" and extra_digits(mean=20, variance=60) == 0
