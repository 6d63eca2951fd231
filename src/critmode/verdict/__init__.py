"""From a record to a verdict on whether it slows down."""
