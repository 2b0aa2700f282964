# SPDX-License-Identifier: GPL-2.0-only
"""Builds and boots the simulated board, and runs the tests on it."""
