"""An explorer in a running kernel, on ipywidgets."""

import html
import io
import traceback
from collections.abc import Iterator
from typing import Any

import ipywidgets as widgets
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.image import imsave

from .model import Canvas, Explorer, Frame


def _parts(widget: widgets.Widget) -> Iterator[widgets.Widget]:
    """Yield a widget and all that it holds: its layout and its style are widgets too."""
    held = [getattr(widget, name, None) for name in ("layout", "style")]
    for part in [*getattr(widget, "children", ()), *held]:
        if isinstance(part, widgets.Widget):
            yield from _parts(part)
    yield widget


class Live:
    """The widgets of one explorer. `view` holds them all, and they last until `close`."""

    def __init__(self, explorer: Explorer) -> None:
        self.explorer, self.canvas = explorer, Canvas(explorer)
        self.backdrops = [self._backdrop(axes) for axes in self.canvas.axes]
        self.sliders, self.links, rows = [], [], []
        for control in explorer.controls:
            # A slider's readout has room for a number, and not for a name.
            slider = (widgets.Dropdown if control.names else widgets.SelectionSlider)(
                options=[(control.shown(v), v) for v in control.live or control.values],
                value=control.default,
                description=control.label,
                style={"description_width": "7em"},
                layout={"width": "100%", "max_width": "36em"},
            )
            slider.continuous_update = not control.slow
            slider.observe(self.redraw, "value")
            self.sliders.append(slider)
            rows.append(slider)
            if control.play:
                play = widgets.Play(value=slider.index, max=len(slider.options) - 1, interval=120)
                self.links.append(widgets.jslink((play, "value"), (slider, "index")))
                rows.append(play)
        size = {"width": "375px", "max_width": "100%"}
        self.images = [widgets.Image(format="png", layout=size) for _ in explorer.panels]
        self.plots = widgets.HBox(self.images, layout={"flex_flow": "row wrap"})
        self.film = widgets.HTML(layout={"max_width": "750px"})
        self.readout = widgets.HTML()
        self.readout.add_class("cs-readout")
        self.view = widgets.VBox([*rows, self.film, self.readout, self.plots])
        self.redraw()

    @staticmethod
    def _backdrop(axes: Any) -> Any:
        """Draw the empty axes once: their text is most of the cost of a picture."""
        axes.figure.set_dpi(130)
        canvas: Any = FigureCanvasAgg(axes.figure)
        canvas.draw()
        return canvas.copy_from_bbox(axes.figure.bbox)

    def redraw(self, change: Any = None) -> None:
        """Compute and draw the frame for the sliders' values, or say what went wrong."""
        if change and self.explorer.controls[self.sliders.index(change.owner)].slow:
            self.readout.value = "Computing…"
        # An error that left a widget's callback would go to a log that few readers open.
        try:
            frame, details = self.explorer.frame(*(slider.value for slider in self.sliders)), ""
            self._paint(frame)
        except KeyboardInterrupt:
            frame, details = Frame({}, "Interrupted. Move a slider to compute again."), ""
            if not change:  # the cell itself is running, and should stop
                self.close()
                raise
        except Exception as error:
            frame = Frame({}, f"This picture failed with {type(error).__name__}: {error}")
            trace = html.escape(traceback.format_exc())
            details = f"<details><summary>Traceback</summary><pre>{trace}</pre></details>"
        self.plots.layout.visibility = "visible" if frame.curves else "hidden"
        self.film.value = frame.film
        self.readout.value = frame.html + details

    def _paint(self, frame: Frame) -> None:
        self.canvas.fill(frame)
        for axes, backdrop, image in zip(
            self.canvas.axes, self.backdrops, self.images, strict=True
        ):
            canvas: Any = axes.figure.canvas
            canvas.restore_region(backdrop)
            for artist in (*axes.lines, *axes.texts):
                axes.draw_artist(artist)
            buffer = io.BytesIO()
            imsave(buffer, canvas.buffer_rgba(), format="png", pil_kwargs={"compress_level": 1})
            image.value = buffer.getvalue()

    def close(self) -> None:
        """Release the widgets, which ipywidgets would keep for the kernel's life."""
        for slider in self.sliders:
            slider.unobserve(self.redraw, "value")
        for widget in [*self.links, *_parts(self.view)]:
            widget.close()
        for axes in self.canvas.axes:
            # A figure is a cycle of references. A blank canvas frees its pixels without delay.
            FigureCanvasAgg(axes.figure)  # type: ignore[arg-type]
