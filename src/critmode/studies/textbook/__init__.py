"""Published models to try the pipeline on."""
