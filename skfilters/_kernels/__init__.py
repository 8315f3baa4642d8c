"""Numerics on float arrays, unaware of pandas and scikit-learn.

The layers above call ``run`` with a ``Batch`` of series and a ``Model``. The ``driver`` cuts the
batch into ``Block``s and hands each to the model's ``Kernel``, with a ``State`` in and a ``State``
out. ``windows``, ``inverse`` and ``bootstrap`` are built on the driver, so no kernel knows of them.
Each filter's module holds its ``Kernel`` and its loops.

The innermost loop mostly runs over series, and the compiler vectorises it as long as every load
stands before the conditions that use it. No sum's order depends on a series' neighbours, so a
series has the same bits alone and among others, in one call and in many.
"""
