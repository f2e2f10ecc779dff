"""The colours of all pictures.

A picture has no background, and cannot always know the page's. So what lies on the bare page is in mid tones, which
read on white and on black, and a node's text lies on the node's own fill.
"""

from __future__ import annotations

INK, GREY, BLUE, RED, GREEN, PURPLE = "#24292f", "#57606a", "#0b5cad", "#b3261e", "#1a7f37", "#8250df"
BOUND_FILL, MATCHED_FILL, PLAIN_FILL = "#e3effc", "#c9d1d9", "#ffffff"
RETURN_FILL, CONSTRAINT_FILL = "#e6f4ea", "#fff8e1"
FRAME = "#9aa2ab"

_MID_TONES = {INK: "#737a84", GREY: "#737a84", BLUE: "#2b7bd0", RED: "#d9443b", GREEN: "#268a42", PURPLE: "#9160e6"}
# Fills and their text change together, so a viewer that guesses the theme wrong still shows them well.
IN_THE_DARK = {
    INK: "#e6edf3",
    GREY: "#b1bac4",
    BLUE: "#8cc8ff",
    RED: "#ffa198",
    GREEN: "#7ee2a0",
    PURPLE: "#d2b4ff",
    BOUND_FILL: "#16304f",
    MATCHED_FILL: "#414a55",
    PLAIN_FILL: "#1c2128",
    RETURN_FILL: "#173623",
    CONSTRAINT_FILL: "#3a3012",
}


def on_page(colour: str) -> str:
    return _MID_TONES.get(colour, colour)
