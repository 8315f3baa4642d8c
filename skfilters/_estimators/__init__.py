"""The scikit-learn protocol, the panel and the bank, and what any filter can do. No one filter."""
