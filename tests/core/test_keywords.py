"""Options as keywords mean what the option objects mean."""

import numpy as np
import pytest
import skrf

from cstbridge import Corrections, InputError, ReadOptions, Wire, convert, export, fit_impedance
from cstbridge.core.keywords import with_keywords
from cstbridge.film import MapOptions

WIRE = Wire(20e-6, 0.02)
FREQUENCY = np.linspace(1e8, 1e9, 19)
DATA = (FREQUENCY, 10 + 1e-8j * FREQUENCY)


def test_keywords_reach_each_object():
    result = export(DATA, WIRE, band=(None, 9e8), order=1, targets="hfss")
    assert result.fit.data.band == (1e8, 9e8)
    assert (result.fit.allowed_order, result.options.targets) == (1, ("hfss",))


def test_a_keyword_adds_to_an_object():
    both = Corrections(band=(None, 9e8), conjugate=True)
    mixed = convert(DATA, WIRE, corrections=Corrections(conjugate=True), band=(None, 9e8))
    assert mixed.document() == convert(DATA, WIRE, corrections=both).document()


def test_an_object_inside_another_is_reached_and_one_given_by_position():
    @with_keywords
    def taken(options: MapOptions | None = None, **keywords):
        return options

    before = MapOptions(sweep="field", read=ReadOptions(form="ma"))
    after = MapOptions("Z", sweep="field", read=ReadOptions(form="ma", sheet="2"))
    assert taken(before, quantity="Z", sheet="2") == after
    assert taken() is None


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"oder": 8}, r"^export\(\) .* 'oder'\. Did you mean 'order'\?"),
        ({"diameter": 2e-5}, r"'diameter'\. Give the size as sample=Wire"),
        ({"poles": 8}, r"'poles'\. It takes data, sample, .* order, "),
        ({"delay": 0.0, "corrections": Corrections(delay="auto")}, "'delay' is given twice"),
    ],
)
def test_a_wrong_keyword_is_named(keywords, message):
    with pytest.raises(TypeError, match=message):
        export(DATA, WIRE, **keywords)


def test_keywords_are_checked_together_with_the_object():
    with pytest.raises(InputError, match=r"^`cell` .* with `delay`"):
        export(DATA, WIRE, cell="auto", corrections=Corrections(delay=1e-12))


def test_the_bare_fit_takes_a_network():
    network = skrf.Network(f=FREQUENCY, f_unit="Hz", z=DATA[1].reshape(-1, 1, 1), z0=75)
    assert fit_impedance(network, order=1).model(5e8) == pytest.approx(10 + 5j, rel=1e-6)
    with pytest.raises(InputError, match="order=8"):
        fit_impedance(network, 4)
    with pytest.raises(InputError, match="the frequencies and the impedances"):
        fit_impedance(FREQUENCY)
