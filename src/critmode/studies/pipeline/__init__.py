"""The paper's stages, from equations to a warning, for any model."""
