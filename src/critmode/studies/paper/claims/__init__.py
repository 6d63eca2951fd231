"""The paper's checkable statements, each set beside our result."""
