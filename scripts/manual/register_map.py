"""Write docs/hardware/registers.md from the register definitions."""

from legion_hw.axi import regmap
from scripts.pages import DOCS

PAGE = DOCS / "hardware" / "registers.md"

if __name__ == "__main__":
    PAGE.write_text(regmap.markdown(), encoding="utf-8", newline="\n")
