# SPDX-License-Identifier: GPL-2.0-only
"""Sphinx's settings for the manual."""

import re
from pathlib import Path

project = "industrial-sensors"
author = project
release = re.findall(r'PACKAGE_VERSION="(.*)"',
                     (Path(__file__).parents[1] / "dkms.conf").read_text())[0]
highlight_language = "none"
html_show_copyright = False
