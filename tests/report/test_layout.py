import io
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_svg import RendererSVG

from laxcosim.report.layout import lay_out
from laxcosim.report.page import colour_bar, figure, legend_above


@pytest.mark.parametrize("shape", [(1, 1), (1, 2), (3, 1), (2, 3)])
def test_labels_and_legends_lie_inside_the_figure_and_clear_of_each_other(shape):
    drawing, panels = figure(*shape, height=3 * shape[0])
    for number, axes in enumerate(panels):
        axes.plot([0, 1], [0, 10.0 ** (3 * number)], label="A line")
        axes.set(title="A title", xlabel="Hours", ylabel="Two\nlines")
    panels[0].set_yticks([0, 1], ["A zone with a long name", "Core"])
    legend_above(panels[0])
    colour_bar(panels[-1], panels[-1].imshow(np.eye(2), aspect="auto"), label="K")
    below = drawing.legend(loc="outside lower center")
    lay_out(drawing)
    renderer = RendererSVG(*drawing.bbox.size, io.StringIO())
    boxes = [one.get_tightbbox(renderer) for one in (*panels, below)]
    assert all(drawing.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert sum(np.prod(axes.bbox.size) for axes in panels) > np.prod(drawing.bbox.size) / 4
