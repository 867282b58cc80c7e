"""The chapters' figures, one module a chapter.

A function returns its panels, each with its alt text, for `figures.show`. The caption stays in
the notebook, with the rest of the prose.
"""

from typing import Any

Panels = dict[Any, str]
