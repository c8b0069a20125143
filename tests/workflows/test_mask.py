import made_up_runs as made_up
import numpy as np
from small import four_blocks

import fwi
from fwi.model.image import VelocityImage
from fwi.workflows.image.mask import illuminated


def test_an_image_is_stored_with_a_mask_that_fades_where_no_echo_returns(tmp_path):
    pixels = 'model={kind="pixels", depth=2400, bounds=[2000, 4500], start=2400, iterations=1}'
    changes = [pixels, "misfit.high_cut=8", 'truth={model="folded"}']
    fwi.invert(four_blocks(*changes), out=tmp_path, workers=1)
    (result,) = fwi.read_run(tmp_path).results
    mask, depth = result.mask, result.image.z
    assert mask.shape == result.image.velocity.shape
    assert mask.min() >= 0
    assert 0.9 < np.min(mask[depth < 300]) <= mask.max() <= 1
    # Waves get this deep within the record's 0.8 s, but not back.
    assert mask[depth > 1100].max() == 0


def test_the_mask_is_a_half_where_the_sensitivity_is_a_hundredth_of_the_mean():
    image = VelocityImage(np.full((2, 2), 2000.0), dx=10.0, dz=10.0)
    illumination = np.sqrt([[2, 1.99], [0.01, 0]])
    mask = illuminated(image, illumination, made_up.data_fit().observed, frequency=20.0)
    np.testing.assert_allclose(mask, [[1, 1], [0.5, 0]], atol=0.005)
