"""Numerics on float arrays, unaware of pandas and scikit-learn.

``batch`` holds series and ``driver`` runs a ``Kernel`` over them, a ``Block`` at a time, with a
``State`` in and a ``State`` out. ``windows``, ``inverse`` and ``bootstrap`` are built on the
driver, so no filter knows of them. Each filter's module holds its ``Kernel`` and its loops.

The innermost loop of a kernel runs over series, and the compiler vectorises it as long as every
load stands before the conditions that use it. No kernel reorders a sum, so a series has the same
bits alone and among others, in one call and in many.
"""
