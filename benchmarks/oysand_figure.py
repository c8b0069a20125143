"""The picture of Oysand in the README, cut from the report's own figures."""

from pathlib import Path

from PIL import Image, ImageDraw, ImageFont
from sites import site

import fwi
from fwi.report.figures import style
from fwi.report.figures.wiggles import wiggles_figure
from fwi.report.soil.dispersion import dispersion_figure
from fwi.report.soil.profile_figures import profile_figure

CREDIT = "Oysand data: Olafsdottir, Bessason, Erlingsson and Kaynia (MASWavesPy, GPL-3.0)"
HEIGHT = 520

run = fwi.compare(site("Oysand"), methods=["staged"])
panels = []
with style.house_style():
    for draw, fraction in (
        (profile_figure, 0.615),
        (wiggles_figure, 0.5),
        (dispersion_figure, 0.48),
    ):
        figure = draw(run, run.results[0])
        handles, labels = figure.axes[0].get_legend_handles_labels()
        figure.legends[0].remove()
        figure.legend(
            handles, labels, loc="lower center", bbox_to_anchor=(fraction / 2 + 0.02, 0), ncols=4
        )
        picture = style.rendered(figure)
        picture = picture.crop((0, 0, int(fraction * picture.width), picture.height))
        panels.append(
            picture.resize((picture.width * HEIGHT // picture.height, HEIGHT), Image.LANCZOS)
        )
page = Image.new("RGB", (sum(panel.width for panel in panels), HEIGHT + 26), "white")
for number, panel in enumerate(panels):
    page.paste(panel, (sum(before.width for before in panels[:number]), 0))
corner, font = (page.width - 10, page.height - 6), ImageFont.load_default(15)
ImageDraw.Draw(page).text(corner, CREDIT, fill=style.MUTED, font=font, anchor="rs")
page.quantize(256, dither=Image.Dither.NONE).save(
    Path(__file__).parents[1] / "docs/figures/oysand.png"
)
print(run.results[0].verdict.summary)
