import numpy as np
import pytest

from nngbench._report.cells import times


@pytest.mark.parametrize("kind", [float, np.float64])
@pytest.mark.parametrize(
    ("value", "text"), [(0.05, "0.050×"), (2, "2.00×"), (12.34, "12.3×"), (np.inf, "∞")]
)
def test_a_ratio_is_written_alike_from_any_kind_of_float(kind, value, text):
    assert times(kind(value)) == text
