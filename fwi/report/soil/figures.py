"""The figures of a soil."""

from fwi.report.figures.wiggles import wiggles_figure
from fwi.report.soil.dispersion import dispersion_figure
from fwi.report.soil.profile_figures import methods_figure
from fwi.report.workflow import Figures

FIGURES: Figures = {
    "profiles.png": methods_figure,
    "wiggles.png": wiggles_figure,
    "dispersion.png": dispersion_figure,
}
