import numpy as np
import pytest

from heatstep.report.cameras.maps import image_figure


@pytest.mark.parametrize("largest", [3.0, 0.0])
def test_a_signed_image_is_white_at_zero_and_grey_only_where_masked(largest):
    figure = image_figure(np.array([[0, largest], [np.nan, 0]]), "Error", is_signed=True)
    (image,) = figure["data"]
    assert image["zmin"] == -image["zmax"] < 0
    assert dict(image["colorscale"])[0.5] == "#ffffff" != figure["layout"]["plot_bgcolor"]
