"""The script that Streamlit runs. Start it with `apsk-atlas dashboard`."""

from importlib import import_module
from importlib.util import find_spec

package = "atlas.dashboards" if find_spec("atlas.dashboards") else "dashboards"
import_module(f"{package}.shell").run()
