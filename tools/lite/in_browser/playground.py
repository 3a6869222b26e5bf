"""Playgrounds that readers have saved in their browsers import this name."""

from tripercolation_book.playground import Playground

__all__ = ["Playground"]
